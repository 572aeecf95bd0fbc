// The programs that there are: the examples, the visitor's edits of them, and the visitor's own.

import { scenarios } from "./notations.js";
import { keysAfter, recall, remember } from "./storage.js";

/**
 * @typedef {object} Program
 * @property {string} id an example's file, or a made-up name
 * @property {string} file its extension is the notation
 * @property {string} text
 * @property {string} view
 * @property {string} strategy empty for the program's own
 * @property {string[]} models empty for the program's own
 */

const FIRST = "examples/compare/missing-requirement.mq";

export class Shelf {
  /** What the storage did not take. @type {Map<string, Program>} */
  #unsaved = new Map();

  /** @param {import("./api.js").Example[]} examples */
  constructor(examples) {
    this.examples = examples;
  }

  /** The example of this id, as it came. @param {string} id @returns {Program | undefined} */
  original(id) {
    const example = this.examples.find(({ file }) => file === id);
    if (!example) return undefined;
    const view = scenarios(example).length ? "compare" : "output";
    return { id, file: id, text: example.text.replace(/\r\n?/g, "\n"), view, strategy: "", models: [] };
  }

  /** Whether a program is an example that nobody has edited. @param {Program} program */
  isPristine({ id, file, text }) {
    return file === id && this.original(id)?.text === text;
  }

  /** @param {string} id */
  get(id) {
    const unsaved = this.#unsaved.get(id);
    if (unsaved) return unsaved;
    const [stored, original] = [parse(recall(`program.${id}`)), this.original(id)];
    const text = stored?.text ?? original?.text;
    return stored && text !== undefined ? { ...stored, id, text } : original;
  }

  /** The program that was open last. */
  current() {
    return this.get(recall("current") ?? FIRST) ?? this.get(FIRST) ?? this.add({});
  }

  /** Those that are no example, oldest first. */
  own() {
    const ids = new Set([...keysAfter("program."), ...this.#unsaved.keys()]);
    return [...ids].flatMap((id) => (this.original(id) ? [] : (this.get(id) ?? [])));
  }

  /**
   * A program of the visitor's own. It replaces none, unless that has the same name and text.
   * @param {Partial<Omit<Program, "id">>} given
   * @returns {Program}
   */
  add(given) {
    const made = { file: "untitled.mq", text: "", view: "output", strategy: "", models: [], ...given };
    const same = this.own().find(({ file, text }) => file === made.file && text === made.text);
    return { ...made, id: same?.id ?? `${Date.now()}-${crypto.randomUUID()}` };
  }

  /** Keeps a program as the current one, and says whether it will survive a reload. @param {Program} program */
  keep(program) {
    // An unedited example's text is left out, so that a newer binary shows its own.
    const stored = JSON.stringify({ ...program, text: this.isPristine(program) ? undefined : program.text });
    const saved = remember(`program.${program.id}`, stored) && remember("current", program.id);
    if (saved) this.#unsaved.delete(program.id);
    else this.#unsaved.set(program.id, program);
    return saved;
  }

  /** @param {string} id */
  forget(id) {
    this.#unsaved.delete(id);
    remember(`program.${id}`, null);
  }
}

/**
 * @param {string | null} stored
 * @returns {(Omit<Program, "id" | "text"> & { text?: string }) | undefined}
 */
function parse(stored) {
  try {
    const { file, text, view, strategy, models } = JSON.parse(stored ?? "");
    const valid = [file, text ?? "", view, strategy, ...models].every((own) => typeof own === "string");
    return valid ? { file, text, view, strategy, models: [...models] } : undefined;
  } catch {
    return undefined;
  }
}
