// What a key does beyond putting its character in: indentation, pairs of brackets, comments.

import { syntaxOf } from "../notations.js";

/**
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {{ start: number, end: number, text: string, selection?: [number, number] }} Edit
 *   Without a selection, the caret ends up after the text.
 */

export const CLOSERS = new Map([["(", ")"], ["[", "]"], ["{", "}"], ['"', '"']]);

/** @param {Draft} draft @param {number} start @param {number} end @returns {Edit} */
export function newLine(draft, start, end) {
  const indentation = (/** @type {number} */ at) => /^[ \t]*/.exec(draft.text.slice(draft.lineStart(at), at))?.[0] ?? "";
  const inString = draft.isInProse(start) && draft.tokenAt(start - 1)?.kind === "string";
  if (inString) return { start, end, text: "\n" };
  const open = draft.enclosing(start);
  const blanks = /^[ \t]*/.exec(draft.text.slice(end, draft.lineEnd(end)))?.[0].length ?? 0;
  const edit = (/** @type {string} */ indent) => ({ start, end: end + blanks, text: `\n${indent}` });
  if (syntaxOf(draft.file).isLisp) {
    if (!open) return edit("");
    // Lists of lists, such as the bindings of a `let`, line up.
    const step = draft.text.charAt(open.end) === "(" ? 1 : 2;
    return edit(draft.text.slice(draft.lineStart(open.start), open.start).replace(/[^\t]/gu, " ") + " ".repeat(step));
  }
  const outer = indentation(start);
  if (!open || open.start < draft.lineStart(start)) return edit(outer);
  const inner = edit(`${outer}  `);
  if (draft.partner(open.start)?.start !== inner.end || draft.text.slice(open.end, start).trim()) return inner;
  const caret = start + inner.text.length;
  return { ...inner, text: `${inner.text}\n${outer}`, selection: [caret, caret] };
}

/**
 * An opening bracket or quote with its partner, around the selection if there is one.
 * @param {Draft} draft @param {number} start @param {number} end @param {string} opener
 * @returns {Edit | undefined}
 */
export function pair(draft, start, end, opener) {
  const [closer, { text }] = [CLOSERS.get(opener), draft];
  if (!closer) return undefined;
  // In Maru, `?(` is a character.
  const quoted = /\?\\?$/.test(text.slice(Math.max(0, start - 2), start)) && draft.tokenAt(start - 1)?.kind === "constant";
  if (start === end && (quoted || draft.isInProse(start) || /[^\s)\]};,]/.test(text.charAt(end)))) return undefined;
  return { start, end, text: opener + text.slice(start, end) + closer, selection: [start + 1, end + 1] };
}

/**
 * Comments the selected lines out, or back in if all of them are comments.
 * @param {Draft} draft @param {number} from @param {number} to
 * @returns {Edit}
 */
export function toggleComment(draft, from, to) {
  const [open, close] = syntaxOf(draft.file).comment;
  const [start, end] = [draft.lineStart(from), draft.lineEnd(to > from && draft.text[to - 1] === "\n" ? to - 1 : to)];
  const lines = draft.text.slice(start, end).split("\n");
  const written = lines.filter((line) => line.trim());
  const isComment = (/** @type {string} */ line) => {
    const inside = line.trim().slice(open.length, line.trim().length - close.length);
    // In `(* a *) b (* c *)` the first and the last mark are no pair.
    const isWhole = !close || !inside.includes(close) || inside.slice(0, inside.indexOf(close)).includes(open);
    return line.trim().startsWith(open) && line.trim().endsWith(close) && isWhole;
  };
  const margin = written.reduce((least, line) => Math.min(least, line.search(/\S/)), Infinity);
  const add = (/** @type {string} */ line) => `${line.slice(0, margin)}${open} ${line.slice(margin)}${close && ` ${close}`}`;
  const remove = (/** @type {string} */ line) => {
    const at = line.indexOf(open);
    const rest = line.slice(at + open.length).replace(/^ /, "");
    return line.slice(0, at) + (close ? rest.slice(0, rest.lastIndexOf(close)).replace(/ $/, "") : rest);
  };
  const change = written.every(isComment) ? remove : add;
  const text = lines.map((line) => (line.trim() ? change(line) : line)).join("\n");
  const shift = Math.sign(text.length - (end - start)) * (open.length + 1);
  const caret = Math.min(Math.max(start, from + shift), start + text.length);
  return { start, end, text, selection: from === to ? [caret, caret] : [start, start + text.length] };
}
