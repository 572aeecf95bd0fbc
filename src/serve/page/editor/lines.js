// The copy of the text that is seen. Every line is there, so that it wraps as the text area does,
// but only those in and near the window get colours and numbers.

import { element, fill, find } from "../dom.js";
import { partition } from "./draft.js";

/**
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {"fault" | "related" | "here" | "partner"} Emphasis
 * @typedef {{ emphasis: Emphasis, start: number, end: number }} Mark
 */

/** A character's style is a set of these classes, one bit each. */
const CLASSES = ["comment", "string", "constant", "keyword", "type", "fault", "related", "here", "partner"];
/** @param {string} name */
const bit = (name) => (CLASSES.includes(name) ? 1 << CLASSES.indexOf(name) : 0);
/** Lines that are drawn above and below the window. */
const MARGIN = 15;
/** Lines stand in blocks of about this many, so that the browser lays out only one block again. */
const BLOCK = 60;
/** A longer line is not coloured. */
const LONGEST = 5000;

export class Lines {
  #scroller = find("editor", HTMLElement);
  #sheet = find("lines", HTMLElement);
  #draft;
  /** @type {HTMLElement[]} */
  #rows = [];
  /** The offset of each line. */
  #starts = [0];
  /** @type {Mark[]} */
  #marks = [];
  /** What each drawn line shows, as a key. @type {Map<HTMLElement, string>} */
  #drawn = new Map();
  #window = { first: 0, last: 0 };

  /** @param {Draft} draft */
  constructor(draft) {
    this.#draft = draft;
    this.show(draft);
    const follow = () => {
      this.#measure();
      this.draw(this.#marks);
    };
    this.#scroller.addEventListener("scroll", follow);
    new ResizeObserver(follow).observe(this.#scroller);
  }

  /** @param {Draft} draft */
  show(draft) {
    this.#draft = draft;
    this.#replace(0, this.#rows.length, draft.text);
  }

  /** Follows a change that the draft has taken. @param {import("./draft.js").Change} change */
  update({ start, removed, inserted }) {
    const draft = this.#draft;
    const lines = draft.text.slice(draft.lineStart(start), draft.lineEnd(start + inserted.length));
    this.#replace(this.#lineOf(start), this.#lineOf(start + removed.length) + 1, lines);
  }

  /** @param {number} first @param {number} end @param {string} text */
  #replace(first, end, text) {
    const old = this.#rows;
    const fresh = text.split("\n").map((line, index) => {
      const row = (first + index < end && old[first + index]) || element("div", { class: "line" });
      this.#drawn.delete(row);
      row.textContent = line;
      return row;
    });
    for (const row of old.slice(first + fresh.length, end)) row.remove();
    const rows = (this.#rows = old.slice(0, first).concat(fresh, old.slice(end)));
    const [added, last] = [fresh.slice(end - first), old[end - 1]];
    if (last && added.length < BLOCK) {
      last.after(...added);
    } else {
      const block = (/** @type {number} */ index) => element("div", {}, rows.slice(index * BLOCK, (index + 1) * BLOCK));
      fill(this.#sheet, Array.from({ length: Math.ceil(rows.length / BLOCK) }, (_, index) => block(index)));
    }

    this.#starts = [0];
    for (let at = 0; (at = this.#draft.text.indexOf("\n", at) + 1); ) this.#starts.push(at);
    this.#scroller.style.setProperty("--digits", String(Math.max(2, String(this.#rows.length).length)));
    if (Math.abs(rows.length - old.length) > 1) this.#measure();
  }

  #measure() {
    const { top, height } = this.#scroller.getBoundingClientRect();
    const first = partition(this.#rows.length, (index) => (this.#rows[index]?.getBoundingClientRect().top ?? 0) < top);
    const fitting = Math.ceil(height / parseFloat(getComputedStyle(this.#sheet).lineHeight));
    this.#window = { first: Math.max(0, first - MARGIN), last: first + fitting + MARGIN };
  }

  /** @param {number} offset */
  #lineOf(offset) {
    return partition(this.#starts.length, (index) => (this.#starts[index] ?? 0) <= offset) - 1;
  }

  /** @param {Mark[]} marks */
  draw(marks) {
    const [before, { first, last }] = [this.#drawn, this.#window];
    [this.#marks, this.#drawn] = [marks, new Map()];
    for (const [index, row] of this.#rows.slice(first, last).entries()) {
      const runs = this.#runs(this.#starts[first + index] ?? 0);
      const [key, number] = [runs.join("\n"), String(first + index + 1)];
      if (before.get(row) !== key) {
        fill(row, runs.map(span));
        row.dataset.mark = ["here", "fault"].find((name) => runs.some(([, style]) => style & bit(name))) ?? "";
      }
      if (row.dataset.number !== number) row.dataset.number = number;
      this.#drawn.set(row, key);
    }
    for (const row of before.keys()) {
      if (this.#drawn.has(row)) continue;
      fill(row, row.textContent);
      delete row.dataset.number;
    }
  }

  /** The line at an offset, as stretches of one style. @param {number} start */
  #runs(start) {
    const draft = this.#draft;
    const line = draft.text.slice(start, draft.lineEnd(start));
    const styles = new Uint16Array(line.length);
    const within = (/** @type {{ start: number, end: number }} */ own) =>
      styles.subarray(Math.max(0, own.start - start), Math.max(0, own.end - start));
    for (let index = draft.indexAfter(start), token; line.length <= LONGEST && (token = draft.tokens[index]); index++) {
      if (token.start >= start + line.length) break;
      within(token).fill(bit(token.kind));
    }
    for (const mark of this.#marks) {
      const added = bit(mark.emphasis);
      within(mark).forEach((style, at, part) => (part[at] = style | added));
    }
    /** @type {[string, number][]} */
    const found = [];
    for (let from = 0, to = 1; from < line.length; to++) {
      if (to < line.length && styles[to] === styles[from]) continue;
      found.push([line.slice(from, to), styles[from] ?? 0]);
      from = to;
    }
    return found;
  }

  /** Where the character at an offset is on the screen. @param {number} offset */
  boxOf(offset) {
    const line = this.#lineOf(offset);
    const row = this.#rows[line] ?? this.#sheet;
    const texts = document.createTreeWalker(row, NodeFilter.SHOW_TEXT);
    for (let column = offset - (this.#starts[line] ?? 0), text; (text = texts.nextNode()) instanceof Text; column -= text.length) {
      if (column >= text.length) continue;
      const range = new Range();
      range.setStart(text, column);
      range.setEnd(text, column + 1);
      return range.getBoundingClientRect();
    }
    return row.getBoundingClientRect();
  }

  /** @param {number} offset */
  reveal(offset) {
    const [box, frame] = [this.boxOf(offset), this.#scroller.getBoundingClientRect()];
    if (box.top >= frame.top && box.bottom <= frame.bottom) return;
    this.#scroller.scrollTop += box.top - frame.top - frame.height / 3;
    this.#measure();
    this.draw(this.#marks);
  }
}

/** @param {[string, number]} run */
function span([text, style]) {
  return style ? element("span", { class: CLASSES.filter((name) => style & bit(name)).join(" ") }, text) : text;
}
