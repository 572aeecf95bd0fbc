// The dialog that lists the examples by topic, and the visitor's own programs.

import { button, element, fill, find, prose } from "./dom.js";
import { baseOf } from "./paths.js";

/** @typedef {import("./shelf.js").Program} Program */

/** Folders of examples, in the order to read them. Any other comes last, under its own name. */
const TOPICS = new Map([
  ["tour", "A tour"],
  ["compare", "Trait import against mixin sum"],
  ["operators", "New operators"],
  ["traits", "Nested traits"],
  ["mixins", "Lazy mixins"],
  ["cms", "Mixins with effects"],
  ["bridges", "Bridges between mechanisms"],
  ["dispatch", "Selectors and generic functions"],
  ["interpreters", "Modular interpreters"],
  ["kernel", "The open kernel"],
  ["maru", "Maru"],
]);

export class Picker {
  #dialog = find("picker", HTMLDialogElement);
  #filter = find("filter", HTMLInputElement);
  #choices = find("choices", HTMLElement);
  #shelf;
  #open;
  #current = "";
  /** Deleted while the dialog is open, and so still to be had back. @type {Set<string>} */
  #deleted = new Set();

  /**
   * @param {import("./shelf.js").Shelf} shelf
   * @param {(program: Program) => void} open
   * @param {() => void} closed
   */
  constructor(shelf, open, closed) {
    this.#shelf = shelf;
    this.#open = open;
    this.#filter.addEventListener("input", () => this.#list());
    this.#dialog.addEventListener("keydown", (event) => this.#navigate(event));
    this.#dialog.addEventListener("close", () => {
      this.#purge();
      closed();
    });
    find("new", HTMLElement).addEventListener("click", () => this.#choose(shelf.add({})));
    find("picker-close", HTMLElement).addEventListener("click", () => this.#dialog.close());
  }

  /** @param {string} current the id of the open program */
  show(current) {
    if (this.#dialog.open) return;
    this.#purge();
    this.#current = current;
    this.#filter.value = "";
    this.#list();
    this.#dialog.showModal();
  }

  #purge() {
    for (const id of this.#deleted) this.#shelf.records.remove(id);
    this.#deleted.clear();
  }

  /** @param {Program} program */
  #choose(program) {
    this.#deleted.delete(program.id);
    this.#purge();
    this.#dialog.close();
    this.#open(program);
  }

  #list() {
    const shelf = this.#shelf;
    const firstLine = (/** @type {Program} */ { text }) => text.trim().split("\n", 1).join("").slice(0, 100);
    const own = shelf.own().map((program) => ({ ...program, summary: firstLine(program) || "Empty" }));
    const folders = new Set([...TOPICS.keys(), ...shelf.examples.map(({ topic }) => topic)]);
    const topics = [...folders].map((folder) => ({
      title: TOPICS.get(folder) ?? folder,
      entries: shelf.examples.filter(({ topic }) => topic === folder).map((own) => ({ ...own, id: own.file })),
    }));
    const words = this.#filter.value.toLowerCase().split(/\s+/);
    const shelves = [...Map.groupBy(own, ({ group }) => group)].sort(([a], [b]) => a.localeCompare(b))
      .map(([group, entries]) => ({ title: group ? `From a link: ${entries[0]?.file}` : "Your programs", entries }));
    const groups = [...shelves, ...topics].flatMap(({ title, entries }) => {
      const items = entries
        .filter(({ file, summary }) => words.every((word) => `${title} ${file} ${summary}`.toLowerCase().includes(word)))
        .map((entry) => this.#item(entry));
      return items.length ? [element("h3", {}, title), element("ul", {}, items)] : [];
    });
    fill(this.#choices, groups.length ? groups : element("p", { class: "placeholder" }, "Nothing matches."));
  }

  /** @param {{ id: string, file: string, summary: string }} entry */
  #item({ id, file, summary }) {
    const program = this.#shelf.get(id);
    if (!program) return null;
    const isExample = id === file;
    const edited = isExample && !this.#shelf.isPristine(program);
    const choice = button(
      { class: "choice", "aria-current": String(id === this.#current), "data-file": file },
      () => this.#choose(program),
      element("span", {}, element("strong", {}, isExample ? baseOf(file) : file), edited && " · edited"),
      element("span", { class: "faint" }, prose(summary)),
    );
    const label = () => (this.#deleted.has(id) ? "Restore" : "Delete");
    const remove = button({ class: "quiet" }, () => {
      if (!this.#deleted.delete(id)) this.#deleted.add(id);
      remove.textContent = label();
    }, label());
    return element("li", {}, choice, !isExample && id !== this.#current && remove);
  }

  /** @param {KeyboardEvent} event */
  #navigate(event) {
    const stops = [this.#filter, ...this.#choices.querySelectorAll("button.choice")];
    const at = stops.findIndex((stop) => stop === event.target);
    const step = { ArrowDown: 1, ArrowUp: -1, Enter: at === 0 ? 1 : 0 }[event.key];
    const next = step && at >= 0 && stops[at + step];
    if (!(next instanceof HTMLElement)) return;
    event.preventDefault();
    if (event.key === "Enter") next.click();
    else next.focus();
  }
}
