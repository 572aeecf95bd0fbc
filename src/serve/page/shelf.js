// The programs that there are: the examples, the visitor's edits of them, and the visitor's own.

import { hasScenario } from "./notations.js";
import { freeName, mentions, normalise } from "./paths.js";
import { Records } from "./records.js";

/**
 * @typedef {object} Program
 * @property {string} id an example's file, or a made-up name
 * @property {string} file its extension is the notation
 * @property {string} group empty, except for files from a link whose names were taken
 * @property {string} text
 * @property {string} view
 * @property {string} strategy empty for the program's own
 * @property {string[]} models empty for the program's own
 */

/** Line ends as a text area and the kernel have them, so that places agree. @param {string} text */
export const unixLines = (text) => text.replace(/\r\n?/g, "\n");

let lastTime = 0;
/** Ids sort by age. */
const newId = () => `${(lastTime = Math.max(lastTime + 1, Date.now()))}-${crypto.randomUUID()}`;

export class Shelf {
  records = new Records();
  #originals;
  #rescued;

  /**
   * @param {import("./api.js").Example[]} examples
   * @param {(copy: Program, original: Program) => void} rescued told of a text that two tabs' edits would have lost
   */
  constructor(examples, rescued) {
    this.examples = examples;
    this.#rescued = rescued;
    this.#originals = new Map(examples.map(({ file, text }) => [file, unixLines(text)]));
    this.#settleNames();
  }

  /** In storage of version 1 names could repeat, and an example could change its own. */
  #settleNames() {
    for (const id of this.records.ids()) {
      const [program, original] = [this.get(id), this.#originals.get(id)];
      if (!program || original === undefined || program.file === id) continue;
      this.records.write(id, { file: id, group: "" });
      this.add(program);
      // Better under an odd name than gone.
      if (!this.records.areSaved) this.records.write(id, { file: program.file, group: "", text: program.text });
    }
    for (const [group, programs] of Map.groupBy(this.own(), ({ group }) => group)) {
      const taken = new Set(group ? [] : this.#originals.keys());
      for (const program of programs) {
        const file = taken.has(program.file) ? this.freeName(program) : program.file;
        if (file !== program.file) this.#write({ ...program, file });
        taken.add(file);
      }
    }
  }

  /** @param {string} id */
  isExample(id) {
    return this.#originals.has(id);
  }

  /** The text of the example of this id, as it came. @param {string} id */
  original(id) {
    return this.#originals.get(id);
  }

  /** Whether a program is an example that nobody has edited. @param {Program} program */
  isPristine({ id, file, text }) {
    return file === id && this.original(id) === text;
  }

  /** @param {string} id @returns {Program | undefined} */
  get(id) {
    const { file = id, group = "", text = this.original(id) } = this.records.read(id) ?? {};
    return text === undefined ? undefined : { id, file, group, text, ...this.records.settings(id) ?? usual({ file, text }) };
  }

  /** Those that are no example, oldest first. */
  own() {
    return this.records.ids().flatMap((id) => (this.isExample(id) ? [] : (this.get(id) ?? [])));
  }

  /** What a program of this group can load besides the examples as they came, by name. @param {string} group */
  files(group) {
    const edited = this.records.ids().flatMap((id) => (this.isExample(id) && this.get(id)) || []);
    const all = [...edited.filter((own) => !this.isPristine(own)), ...this.own().filter((own) => own.group === group)];
    return new Map(all.map((program) => [normalise(program.file), program]));
  }

  /** The program that a path names. @param {string} path @param {string} group @param {Map<string, Program>} [files] */
  find(path, group, files = this.files(group)) {
    return files.get(normalise(path)) ?? (this.isExample(normalise(path)) ? this.get(normalise(path)) : undefined);
  }

  /**
   * The programs that one names, and those that they name.
   * @param {Program} program
   * @param {string[]} [loaded] paths that it is known to load, which it may have computed
   */
  needs(program, loaded = []) {
    const [files, found] = [this.files(program.group), new Map([[program.id, program]])];
    for (const next of found.values()) {
      for (const path of [...mentions(next), ...(next === program ? loaded : [])]) {
        const needed = this.find(path, program.group, files);
        if (needed && !found.has(needed.id)) found.set(needed.id, needed);
      }
    }
    return [...found.values()].slice(1);
  }

  /**
   * A new program. It replaces none: if its name is taken, it gets a number.
   * @param {Partial<Program>} given
   * @returns {Program}
   */
  add(given) {
    const content = { file: "untitled.mq", group: "", text: "", ...given };
    const same = this.own().find(({ file, group, text }) =>
      group === content.group && text === content.text && isNamedAfter(file, content.file));
    const made = { ...usual(content), ...content, id: same?.id ?? newId(), file: same?.file ?? this.freeName(content) };
    this.records.keepSettings(made.id, made);
    if (!same) this.#write(made);
    return made;
  }

  /**
   * Puts a text under exactly this name. What had the name is kept under another.
   * @param {{ file: string, group: string, text: string }} content
   * @param {string[]} [dispensable] texts that are not worth keeping
   */
  put(content, dispensable = []) {
    const old = this.find(content.file, content.group);
    if (!old) return { program: this.#write({ ...usual(content), ...content, id: newId() }) };
    const program = this.#write({ ...old, text: content.text });
    return { program, aside: [content.text, "", ...dispensable].includes(old.text) ? undefined : this.add(old) };
  }

  /**
   * Takes in the files of a link. If they cannot all have their names, they become a group apart.
   * @param {import("./link.js").Shared} shared
   */
  receive({ others, ...entry }) {
    const all = [entry, ...others];
    const have = (/** @type {import("./link.js").File} */ { file, text }, group = "") => {
      const found = this.find(file, group);
      return found?.text === text && found.group === group ? found : undefined;
    };
    if (!others.length && !have(entry)) return this.add(entry);
    const earlier = this.own().map(({ group }) => group).find((group) => all.every((own) => have(own, group)));
    const group = all.every((own) => have(own) || !this.find(own.file, "")) ? "" : (earlier ?? newId());
    const take = (/** @type {import("./link.js").File} */ { file, text }) =>
      have({ file, text }, group) ?? this.#write({ ...usual({ file, text }), id: newId(), file, group, text });
    const { id, file, text } = take(entry);
    others.forEach(take);
    return { ...entry, id, file, text, group };
  }

  /**
   * Stores an edit or a new name. If another tab changed the text meanwhile, that is kept as a copy.
   * @param {Program} before
   * @param {Program} after
   */
  save(before, after) {
    const stored = this.get(before.id);
    this.#write(after);
    if (stored && stored.text !== before.text) this.#rescue(stored, after);
  }

  /** Takes note that another tab wrote a program. @param {string} id */
  changedElsewhere(id) {
    const [lost, now] = [this.records.overwritten(id), this.get(id)];
    if (now && lost?.text !== undefined) this.#rescue({ ...now, ...lost }, now);
  }

  /** @param {Program} loser @param {Program} winner */
  #rescue(loser, winner) {
    if (loser.text !== winner.text && !this.isPristine(loser)) this.#rescued(this.add(loser), winner);
  }

  /** @param {Program} program */
  #write(program) {
    const { id, file, group, text } = program;
    if (!this.records.settings(id)) this.records.keepSettings(id, program);
    // An unedited example's text is left out, so that a newer binary shows its own.
    this.records.write(id, { file, group, text: this.isPristine(program) ? undefined : text });
    return program;
  }

  /** @param {{ file: string, group: string }} program */
  freeName({ file, group }) {
    return freeName(file, new Set([...this.#originals.keys(), ...this.files(group).keys()]));
  }
}

/** The settings that a program starts with. @param {{ file: string, text: string }} program */
function usual(program) {
  return { view: hasScenario(program) ? "compare" : "output", strategy: "", models: /** @type {string[]} */ ([]) };
}

/** @param {string} file @param {string} name */
function isNamedAfter(file, name) {
  return file === name || file.replace(/-\d+(\.[^./]*)?$/, "$1") === name;
}
