// The open program, and the controls that change it.

import { element, fill, find } from "./dom.js";
import { Editor } from "./editor.js";
import { decode } from "./link.js";
import { NOTATIONS, notationOf, scenarios } from "./notations.js";
import { clearNotice, notify } from "./notice.js";
import { Picker } from "./picker.js";
import { Results } from "./results.js";
import { share } from "./sharing.js";
import { Shelf } from "./shelf.js";

/** @typedef {import("./shelf.js").Program} Program */

export class Playground {
  #notation = find("notation", HTMLSelectElement);
  #strategy = find("strategy", HTMLSelectElement);
  #revert = find("revert", HTMLElement);
  #editor = new Editor((text) => this.#edited(text));
  #shelf;
  #picker;
  #results;
  #program;
  #builtInStrategies;
  /** Those that the program defined when it last ran. @type {string[]} */
  #ownStrategies = [];
  /** Whether choosing a view may run the program: it is an example, or the visitor has run it. */
  #armed = false;

  /** @param {import("./api.js").Catalogue} catalogue */
  constructor({ examples, strategies }) {
    this.#builtInStrategies = strategies;
    this.#shelf = new Shelf(examples);
    this.#program = this.#shelf.current();
    this.#picker = new Picker(this.#shelf, (program) => {
      this.#open(program);
      this.#editor.focus();
    });
    this.#results = new Results({
      editor: this.#editor,
      exampleText: (file) => this.#shelf.original(file)?.text,
      strategies: (names) => this.#strategies(names),
      chooseModels: (models) => this.#change({ models }),
      openScenario: (scenario, description) => this.#openScenario(scenario, description),
    }, (view) => this.#change({ view }));
  }

  async start() {
    fill(this.#notation, [...NOTATIONS].map(([value, { title }]) => element("option", { value }, `.${value} ${title}`)));
    this.#notation.addEventListener("change", () => {
      const file = `${this.#program.file.replace(/\.[^./]*$/, "")}.${this.#notation.value}`;
      this.#armed = false;
      this.#editor.show({ ...this.#program, file });
      this.#change({ file });
    });
    this.#strategy.addEventListener("change", () => this.#change({ strategy: this.#strategy.value }));
    this.#revert.addEventListener("click", () => this.#revertExample());
    find("run", HTMLElement).addEventListener("click", () => this.#run());
    find("share", HTMLElement).addEventListener("click", () => share(this.#program));
    find("examples", HTMLElement).addEventListener("click", () => this.#picker.show(this.#program.id));
    document.addEventListener("keydown", (event) => this.#shortcut(event));
    addEventListener("hashchange", () => location.hash && this.#openLink());
    if (location.hash) await this.#openLink();
    else this.#open(this.#program);
  }

  /** @param {KeyboardEvent} event */
  #shortcut(event) {
    if (document.querySelector("dialog[open]")) return;
    const command = event.ctrlKey || event.metaKey;
    if (command && event.key === "Enter") this.#run();
    else if (command && event.key === "k") this.#picker.show(this.#program.id);
    else if (event.key === "Escape") this.#results.stop();
    else return;
    event.preventDefault();
  }

  /** @param {Program} program @param {boolean} [armed] */
  #open(program, armed = this.#shelf.isPristine(program)) {
    clearNotice();
    this.#armed = armed;
    this.#ownStrategies = [];
    this.#editor.show(program);
    this.#results.clear();
    this.#change(program);
  }

  async #openLink() {
    const fragment = location.hash;
    // From here on the program is the visitor's, and a reload must bring back the edits to it.
    history.replaceState(null, "", location.pathname);
    try {
      this.#open(this.#shelf.add(await decode(fragment)), false);
      notify("This program came from a link and has not been run. Read it, then press Run.");
    } catch (error) {
      this.#open(this.#program);
      notify(error instanceof Error ? error.message : String(error));
    }
  }

  /** @param {Partial<Program>} scenario @param {string} description */
  #openScenario(scenario, description) {
    const previous = this.#program;
    const resume = this.#results.suspend();
    this.#open(this.#shelf.add({ ...scenario, view: "compare" }), true);
    this.#editor.focus();
    const back = () => {
      this.#open(previous, false);
      resume();
      this.#armed = true;
      this.#change({});
      find("panel", HTMLElement).focus();
    };
    notify(description, { label: "Back to the laws", action: back });
  }

  #revertExample() {
    const edited = this.#program;
    this.#open(this.#shelf.original(edited.id) ?? edited);
    this.#editor.focus();
    notify("The example is as it came.", { label: "Undo", action: () => this.#open(edited) });
  }

  #run() {
    // Run is also for trying something else in the first screen's editor, which has no table.
    const { view, text } = this.#program;
    if (view === "compare" && !scenarios(this.#program).length && !text.includes("(load ")) {
      this.#store({ view: "output" });
    }
    if (!this.#armed) clearNotice();
    this.#armed = true;
    void this.#results.run(this.#program);
  }

  /** @param {string} text */
  #edited(text) {
    this.#store({ text });
    this.#results.edited(this.#program);
  }

  /** Makes a change that the view follows at once. @param {Partial<Program>} change */
  #change(change) {
    this.#store(change);
    if (!this.#results.show(this.#program) && this.#armed) void this.#results.run(this.#program);
  }

  /** @param {Partial<Program>} change */
  #store(change) {
    const program = (this.#program = { ...this.#program, ...change });
    const pristine = this.#shelf.isPristine(program);
    if (!this.#shelf.keep(program) && !pristine) {
      notify("This browser's storage is full or switched off, so edits will not survive a reload. Share keeps them in a link.");
    }
    const name = program.file.replace(/^examples\//, "");
    find("file", HTMLElement).textContent = find("file", HTMLElement).title = name;
    document.title = `${name} · Marquetry`;
    this.#revert.hidden = pristine || !this.#shelf.original(program.id);
    this.#notation.value = notationOf(program.file);
    this.#strategies();
  }

  /** Lists the strategies, in the control too. @param {string[]} [known] those of a run */
  #strategies(known) {
    this.#ownStrategies = known ?? this.#ownStrategies;
    const { file, text, strategy } = this.#program;
    const all = [...new Set([...this.#builtInStrategies, ...this.#ownStrategies])];
    const values = [...new Set(["", ...all, strategy])];
    if (values.join() !== [...this.#strategy.options].map(({ value }) => value).join()) {
      fill(this.#strategy, values.map((value) => element("option", { value }, value || "as written")));
    }
    this.#strategy.value = strategy;
    const closes = notationOf(file) === "mix" || (notationOf(file) === "mq" && /\((close|load)\s/.test(text));
    find("strategy-label", HTMLElement).hidden = !closes && !strategy;
    return all;
  }
}
