// The row of programs above the editor.

import { button, element, fill, find } from "./dom.js";
import { baseOf } from "./paths.js";

/** @typedef {import("./shelf.js").Program} Program */

export class Strip {
  #row = find("files", HTMLElement);
  #shelf;
  #open;
  /** The last program that was not opened from here. What it loads stays in the row. */
  #anchor = "";
  /** @type {string[]} */
  #listed = [];

  /** @param {import("./shelf.js").Shelf} shelf @param {(program: Program) => void} open */
  constructor(shelf, open) {
    this.#shelf = shelf;
    this.#open = open;
  }

  /** Lists the examples in use, and the visitor's programs that go with them. @param {Program} current @param {Program[]} needs */
  show(current, needs) {
    const shelf = this.#shelf;
    if (!this.#listed.includes(current.id) || !shelf.get(this.#anchor)) this.#anchor = current.id;
    const anchor = (this.#anchor !== current.id && shelf.get(this.#anchor)) || current;
    const related = [anchor, ...(anchor === current ? [] : shelf.needs(anchor)), current, ...needs];
    const own = shelf.own().filter(({ group }) => group === anchor.group);
    const programs = new Map([...related.filter(({ id }) => shelf.isExample(id)), ...own, current].map((one) => [one.id, one]));
    this.#listed = [...programs.keys()];
    fill(this.#row, [...programs.values()].map((program) => this.#tab(program, program === current)));
    const tab = find("file", HTMLElement);
    this.#row.scrollLeft = tab.offsetLeft - (this.#row.clientWidth - tab.offsetWidth) / 2;
  }

  /** @param {Program} program @param {boolean} isCurrent */
  #tab(program, isCurrent) {
    const [shelf, { id, file }] = [this.#shelf, program];
    const attributes = { title: file, ...(isCurrent && { id: "file", "aria-current": "true" }) };
    const edited = shelf.isExample(id) && !shelf.isPristine(program);
    return button(attributes, () => isCurrent || this.#open(shelf.get(id) ?? program),
      shelf.isExample(id) ? baseOf(file) : file, edited && element("small", {}, " edited"));
  }
}
