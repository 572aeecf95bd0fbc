// The editor: a text area for typing, over numbered and coloured lines for reading.

import { element, find } from "./dom.js";
import { partners, tokens } from "./notations.js";

/**
 * @typedef {import("./api.js").Place} Place
 * @typedef {"fault" | "related" | "here" | "partner"} Emphasis
 * @typedef {{ emphasis: Emphasis, start: number, end: number }} Mark
 */

/** A character's style is a set of these classes, one bit each. */
const CLASSES = ["comment", "string", "constant", "keyword", "type", "fault", "related", "here", "partner"];
/** @param {string} name */
const bit = (name) => (CLASSES.includes(name) ? 1 << CLASSES.indexOf(name) : 0);
/** A longer text is not coloured, so that typing stays quick. */
const MAX_COLOURED = 200_000;

export class Editor {
  #scroller = find("editor", HTMLElement);
  #area = find("text", HTMLTextAreaElement);
  #lines = find("lines", HTMLElement);
  #file = "";
  #colours = new Uint16Array();
  /** @type {Map<number, number>} */
  #partners = new Map();
  /** @type {Mark[]} */
  #faults = [];
  /** @type {Mark[]} */
  #here = [];
  /** What each line shows now, as a key. @type {string[]} */
  #drawn = [];

  /** @param {(text: string) => void} edited */
  constructor(edited) {
    const area = this.#area;
    area.addEventListener("input", () => {
      this.#changed();
      edited(area.value);
    });
    area.addEventListener("keydown", (event) => this.#indent(event));
    area.addEventListener("scroll", () => area.scrollTo(0, 0));
    area.addEventListener("blur", () => this.#draw());
    document.addEventListener("selectionchange", () => document.activeElement === area && this.#draw());
  }

  /** @param {{ file: string, text: string }} program */
  show({ file, text }) {
    this.#file = file;
    if (this.#area.value !== text) {
      this.#area.value = text;
      this.#area.setSelectionRange(0, 0);
      this.#scroller.scrollTo(0, 0);
    }
    this.#changed();
  }

  focus() {
    this.#area.focus({ preventScroll: true });
  }

  /**
   * Underlines the places of errors, and takes away all other marks.
   * @param {import("./api.js").Fault[]} faults
   */
  mark(faults) {
    this.#faults = faults.flatMap(({ labels }) =>
      labels.flatMap((label, index) => this.#locate(label, index ? "related" : "fault")));
    this.#here = [];
    this.#draw();
    this.#reveal(".fault");
  }

  /** Shades a place, or none, and scrolls to it. @param {Place | null} place */
  point(place) {
    this.#here = place ? this.#locate(place, "here") : [];
    this.#draw();
    this.#reveal(".here");
  }

  /** Also puts the caret there. @param {Place} place */
  visit(place) {
    this.point(place);
    for (const { start } of this.#here) {
      this.#area.setSelectionRange(start, start);
      this.focus();
    }
  }

  /** @param {Place} place @param {Emphasis} emphasis @returns {Mark[]} */
  #locate(place, emphasis) {
    if (place.file !== this.#file) return [];
    const text = this.#area.value;
    const bytes = new TextEncoder().encode(text);
    const offset = (/** @type {number} */ at) => new TextDecoder().decode(bytes.subarray(0, at)).length;
    let [start, end] = [offset(place.start), offset(place.end)];
    if (!text.slice(start, end).replaceAll("\n", "")) {
      // There is nothing to underline at the end of a line, so take the character before.
      const visible = /[^\n]/.test(text.charAt(start));
      start = visible ? start : Math.max(0, text.slice(0, start).trimEnd().length - 1);
      end = start + 1;
    }
    return [{ emphasis, start, end }];
  }

  /** @param {string} selector */
  #reveal(selector) {
    const line = this.#lines.querySelector(selector)?.getBoundingClientRect();
    const frame = this.#scroller.getBoundingClientRect();
    if (line && (line.top < frame.top || line.bottom + line.height > frame.bottom)) {
      this.#scroller.scrollTop += line.top - frame.top - frame.height / 3;
    }
  }

  /** Enter keeps the indentation. Tab is left alone, as it is the way out by keyboard. @param {KeyboardEvent} event */
  #indent(event) {
    if (event.key !== "Enter" || event.ctrlKey || event.metaKey || event.isComposing) return;
    const before = this.#area.value.slice(0, this.#area.selectionStart);
    const indentation = /^[ \t]+/.exec(before.slice(before.lastIndexOf("\n") + 1));
    // Nothing newer than this command keeps the browser's undo history.
    if (indentation && document.execCommand("insertText", false, `\n${indentation[0]}`)) event.preventDefault();
  }

  #changed() {
    const text = this.#area.value;
    const all = text.length > MAX_COLOURED ? [] : tokens(this.#file, text);
    this.#colours = new Uint16Array(text.length);
    for (const { kind, start, end } of all) this.#colours.fill(bit(kind), start, end);
    this.#partners = partners(text, all);
    this.#faults = [];
    this.#here = [];
    this.#draw();
  }

  /** The bracket beside the caret and its partner. @returns {Mark[]} */
  #brackets() {
    const { selectionStart: caret, selectionEnd } = this.#area;
    if (document.activeElement !== this.#area || caret !== selectionEnd) return [];
    const own = this.#partners.has(caret - 1) ? caret - 1 : caret;
    const other = this.#partners.get(own);
    return other === undefined ? [] : [own, other].map((start) => ({ emphasis: "partner", start, end: start + 1 }));
  }

  /** Replaces the lines between the first and the last that changed. */
  #draw() {
    const styles = this.#colours.slice();
    for (const { emphasis, start, end } of [...this.#faults, ...this.#here, ...this.#brackets()]) {
      const added = bit(emphasis);
      styles.subarray(start, end).forEach((style, at, part) => (part[at] = style | added));
    }
    const lines = runs(this.#area.value, styles);
    const [old, keys] = [this.#drawn, lines.map((line) => JSON.stringify(line))];
    const shorter = Math.min(old.length, keys.length);
    let [head, tail] = [0, 0];
    while (head < shorter && old[head] === keys[head]) head++;
    while (head + tail < shorter && old.at(-1 - tail) === keys.at(-1 - tail)) tail++;

    const range = document.createRange();
    range.setStart(this.#lines, head);
    range.setEnd(this.#lines, old.length - tail);
    range.deleteContents();
    const fresh = document.createDocumentFragment();
    for (const line of lines.slice(head, lines.length - tail)) fresh.append(element("div", {}, line.map(span)));
    range.insertNode(fresh);
    this.#drawn = keys;
    this.#scroller.style.setProperty("--digits", String(Math.max(2, String(keys.length).length)));
  }
}

/**
 * Each line of a text, as stretches of one style.
 * @param {string} text
 * @param {Uint16Array} styles
 */
function runs(text, styles) {
  let offset = 0;
  return text.split("\n").map((line) => {
    /** @type {[string, number][]} */
    const found = [];
    for (let start = 0, end = 1; start < line.length; end++) {
      if (end < line.length && styles[offset + end] === styles[offset + start]) continue;
      found.push([line.slice(start, end), styles[offset + start] ?? 0]);
      start = end;
    }
    offset += line.length + 1;
    return found;
  });
}

/** @param {[string, number]} run */
function span([text, style]) {
  const classes = CLASSES.filter((_, index) => style & (1 << index));
  return element("span", style ? { class: classes.join(" ") } : {}, text);
}
