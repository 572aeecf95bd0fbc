// The editor: a text area for typing, over numbered and coloured lines for reading.

import { find } from "../dom.js";
import { normalise } from "../paths.js";
import { Advice } from "./advice.js";
import { CLOSERS, newLine, pair, toggleComment } from "./assists.js";
import { Draft } from "./draft.js";
import { History } from "./history.js";
import { Lines } from "./lines.js";

/**
 * @typedef {import("../api.js").Place} Place
 * @typedef {import("./assists.js").Edit} Edit
 * @typedef {import("./history.js").Kind} Kind
 * @typedef {import("./lines.js").Mark} Mark
 */

/** The browser's editing command changes only the lines concerned, but is slow on longer texts. */
const LONGEST_COMMAND = 500;

export class Editor {
  #scroller = find("editor", HTMLElement);
  #area = find("text", HTMLTextAreaElement);
  #draft = new Draft("", "");
  #lines = new Lines(this.#draft);
  #history = new History();
  #advice;
  #edited;
  #id = "";
  /** How each other program was left. @type {Map<string, { text: string, history: History, caret: number, top: number }>} */
  #left = new Map();
  /** @type {Mark[]} */
  #faults = [];
  /** @type {Mark[]} */
  #here = [];
  /** @type {Mark[]} */
  #partners = [];
  /** The selection before the edit in progress. @type {[number, number]} */
  #before = [0, 0];
  /** The closing brackets that came by themselves, each by its distance from the end. @type {number[]} */
  #supplied = [];
  #commanding = false;

  /** @param {import("../api.js").Builtin[]} builtins @param {(text: string) => void} edited */
  constructor(builtins, edited) {
    const area = this.#area;
    this.#edited = edited;
    this.#advice = new Advice(builtins, (edit) => this.#apply(edit, "other"));
    area.addEventListener("keydown", (event) => this.#press(event));
    area.addEventListener("beforeinput", (event) => this.#assist(event) && event.preventDefault());
    area.addEventListener("input", (event) => this.#commanding || this.#input(/** @type {InputEvent} */ (event)));
    area.addEventListener("scroll", () => area.scrollTo(0, 0));
    area.addEventListener("blur", () => {
      this.#advice.close();
      this.#draw();
    });
    this.#scroller.addEventListener("wheel", () => this.#advice.close(), { passive: true });
    document.addEventListener("selectionchange", () => {
      if (document.activeElement !== area) return;
      this.#advice.follow(this.#draft, area.selectionStart);
      if (JSON.stringify(this.#brackets()) !== JSON.stringify(this.#partners)) this.#draw();
    });
  }

  /** Opens a program. Another text for the one that is open can be undone. @param {import("../shelf.js").Program} program */
  show({ id, file, text }) {
    const area = this.#area;
    this.#left.set(this.#id, { text: area.value, history: this.#history, caret: area.selectionStart, top: this.#scroller.scrollTop });
    const left = this.#left.get(id) ?? { text, history: new History(), caret: 0, top: 0 };
    [this.#id, this.#history, this.#draft] = [id, left.history, new Draft(file, left.text)];
    this.#history.record({ ...this.#draft.update(text, Infinity), selection: [left.caret, left.caret] }, "other");
    [this.#faults, this.#here, this.#supplied] = [[], [], []];
    area.value = text;
    area.disabled = false;
    area.setSelectionRange(left.caret, left.caret);
    this.#lines.show(this.#draft);
    this.#scroller.scrollTo(0, left.top);
    this.#advice.close();
    this.#advice.follow(this.#draft, left.caret);
    this.#draw();
  }

  focus() {
    this.#area.focus({ preventScroll: true });
  }

  /**
   * Underlines the places of errors, and takes away all other marks.
   * @param {import("../api.js").Fault[]} faults
   */
  mark(faults) {
    if (!faults.length && !this.#faults.length && !this.#here.length) return;
    this.#faults = faults.flatMap(({ labels }) =>
      labels.flatMap((label, index) => this.#locate(label, index ? "related" : "fault")));
    this.#here = [];
    this.#draw(this.#faults[0]);
  }

  /** Shades a place, or none, and scrolls to it. @param {Place | null} place */
  point(place) {
    this.#here = place ? this.#locate(place, "here") : [];
    this.#draw(this.#here[0]);
  }

  /** Also puts the caret there. @param {Place} place */
  visit(place) {
    this.point(place);
    for (const { start } of this.#here) {
      this.#area.setSelectionRange(start, start);
      this.focus();
    }
  }

  /** @param {Place} place @param {Mark["emphasis"]} emphasis @returns {Mark[]} */
  #locate(place, emphasis) {
    const { file, text } = this.#draft;
    if (normalise(place.file) !== normalise(file)) return [];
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

  /** @returns {[number, number]} */
  get #selection() {
    return [this.#area.selectionStart, this.#area.selectionEnd];
  }

  /** Tab is the way out by keyboard, unless there is a name to complete. @param {KeyboardEvent} event */
  #press(event) {
    const [command, key] = [(event.ctrlKey || event.metaKey) && !event.altKey, event.key.toLowerCase()];
    if (event.isComposing) return;
    if (command && key === "enter") return this.#advice.close();
    if (command && (key === "z" || (key === "y" && event.ctrlKey))) this.#travel(key === "y" || event.shiftKey);
    else if (command && key === "/") this.#apply(toggleComment(this.#draft, ...this.#selection), "other");
    else if (command && key === " ") this.#offer(true);
    else if (command || event.shiftKey || !this.#advice.press(event.key)) return;
    event.preventDefault();
    event.stopPropagation();
  }

  /** Makes an edit in the browser's place, and says whether it did. Phones send no keys, but do send this. @param {InputEvent} event */
  #assist({ inputType, data, cancelable }) {
    const [draft, [start, end]] = [this.#draft, (this.#before = this.#selection)];
    const typed = inputType === "insertText" ? data : null;
    const atSupplied = start === end && this.#supplied.at(-1) === draft.text.length - end;
    const next = draft.text.charAt(end);
    if (!cancelable) return false;
    if (inputType.startsWith("history")) {
      this.#travel(inputType === "historyRedo");
    } else if (inputType === "insertLineBreak") {
      this.#apply(newLine(draft, start, end), "typing");
    } else if (atSupplied && typed === next && !(next === '"' && draft.text[end - 1] === "\\")) {
      this.#supplied.pop();
      this.#area.setSelectionRange(end + 1, end + 1);
    } else if (atSupplied && inputType === "deleteContentBackward" && CLOSERS.get(draft.text.charAt(end - 1)) === next) {
      this.#apply({ start: end - 1, end: end + 1, text: "" }, "deleting");
    } else {
      const edit = typed && pair(draft, start, end, typed);
      if (!edit) return false;
      this.#apply(edit, start === end ? "typing" : "other");
      this.#supplied.push(draft.text.length - end - 1);
    }
    return true;
  }

  /** @param {InputEvent} event */
  #input({ inputType = "", data }) {
    const typing = inputType === "insertCompositionText" || (inputType === "insertText" && [...data ?? ""].length === 1);
    const deleting = inputType.startsWith("deleteContent") && this.#before[0] === this.#before[1];
    this.#changed(typing ? "typing" : deleting ? "deleting" : "other");
    if (typing) this.#offer(false);
  }

  /** @param {boolean} asked */
  #offer(asked) {
    this.#advice.offer(this.#draft, this.#area.selectionStart, asked, (offset) => this.#lines.boxOf(offset));
  }

  /** @param {boolean} forwards */
  #travel(forwards) {
    const step = forwards ? this.#history.redo() : this.#history.undo();
    if (!step) return;
    const { start, removed, inserted, selection } = step;
    if (forwards) this.#apply({ start, end: start + removed.length, text: inserted });
    else this.#apply({ start, end: start + inserted.length, text: removed, selection });
  }

  /** @param {Edit} edit @param {Kind} [kind] absent for a step of the history itself */
  #apply({ start, end, text, selection = [start + text.length, start + text.length] }, kind) {
    const area = this.#area;
    this.#before = this.#selection;
    area.setSelectionRange(start, end);
    this.#commanding = true;
    const whole = this.#draft.text.slice(0, start) + text + this.#draft.text.slice(end);
    const isShort = text.length + end - start < LONGEST_COMMAND && document.activeElement === area;
    if (isShort && (text || end > start)) document.execCommand(text ? "insertText" : "delete", false, text);
    if (area.value !== whole) area.value = whole;
    this.#commanding = false;
    area.setSelectionRange(...selection);
    this.#changed(kind);
    this.#lines.reveal(selection[1]);
  }

  /** @param {Kind} [kind] */
  #changed(kind) {
    const [text, length] = [this.#area.value, this.#draft.text.length];
    const change = this.#draft.update(text, Math.min(this.#before[0], this.#area.selectionStart));
    if (kind) this.#history.record({ ...change, selection: this.#before }, kind);
    this.#supplied = this.#supplied.filter((distance) => distance <= length - change.start - change.removed.length);
    [this.#faults, this.#here] = [[], []];
    this.#lines.update(change);
    this.#advice.close();
    this.#draw();
    this.#edited(text);
  }

  /** The bracket beside the caret and its partner. @returns {Mark[]} */
  #brackets() {
    const [caret, end] = this.#selection;
    if (document.activeElement !== this.#area || caret !== end) return [];
    for (const own of [caret - 1, caret]) {
      const other = this.#draft.partner(own);
      if (other) return [own, other.start].map((start) => ({ emphasis: "partner", start, end: start + 1 }));
    }
    return [];
  }

  /** @param {Mark} [revealed] */
  #draw(revealed) {
    this.#partners = this.#brackets();
    this.#lines.draw([...this.#faults, ...this.#here, ...this.#partners]);
    if (revealed) this.#lines.reveal(revealed.start);
  }
}
