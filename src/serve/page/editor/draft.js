// The text being edited, with its tokens. An edit reads again only the tokens around it.

import { scan } from "../notations.js";

/**
 * @typedef {import("../notations.js").Token} Token
 * @typedef {{ start: number, removed: string, inserted: string }} Change
 */

export class Draft {
  /** @param {string} file @param {string} text */
  constructor(file, text) {
    this.file = file;
    this.text = text;
    this.tokens = [...scan(file, text)];
  }

  /**
   * Takes the new text, and says what changed.
   * @param {string} text
   * @param {number} latest the change starts no later, which settles where a repeated character went
   * @returns {Change}
   */
  update(text, latest) {
    const [old, shorter] = [this.text, Math.min(this.text.length, text.length)];
    const start = partition(Math.min(shorter, latest), (index) => old.slice(0, index + 1) === text.slice(0, index + 1));
    const tail = partition(shorter - start, (index) => old.slice(-1 - index) === text.slice(-1 - index));
    this.text = text;
    this.#rescan(start, text.length - tail, text.length - old.length);
    return { start, removed: old.slice(start, old.length - tail), inserted: text.slice(start, text.length - tail) };
  }

  /** @param {number} start @param {number} end of what is new @param {number} growth */
  #rescan(start, end, growth) {
    // No rule looks ahead past its line, or behind by more than one character.
    const line = this.lineStart(start);
    const first = this.indexAfter(line - 1);
    const [old, fresh] = [this.tokens, /** @type {Token[]} */ ([])];
    let [next, rest] = [first, old.length];
    for (const token of scan(this.file, this.text, Math.min(line, old[first]?.start ?? line))) {
      while ((old[next]?.start ?? Infinity) + growth < token.start) next++;
      if (token.start > end && old[next]?.start === token.start - growth) {
        rest = next;
        break;
      }
      fresh.push(token);
    }
    const kept = old.slice(rest);
    for (const token of kept) {
      token.start += growth;
      token.end += growth;
    }
    this.tokens = old.slice(0, first).concat(fresh, kept);
  }

  /** @param {number} offset */
  lineStart(offset) {
    return offset && this.text.lastIndexOf("\n", offset - 1) + 1;
  }

  /** @param {number} offset */
  lineEnd(offset) {
    const end = this.text.indexOf("\n", offset);
    return end < 0 ? this.text.length : end;
  }

  /** The index of the first token that ends after an offset. @param {number} offset */
  indexAfter(offset) {
    return partition(this.tokens.length, (index) => (this.tokens[index]?.end ?? 0) <= offset);
  }

  /** The token that has this character. @param {number} offset */
  tokenAt(offset) {
    const token = this.tokens[this.indexAfter(offset)];
    return token && token.start <= offset ? token : undefined;
  }

  /** @param {Token} token */
  textOf({ start, end }) {
    return this.text.slice(start, end);
  }

  /** Whether what is typed here becomes part of a string or comment. @param {number} offset */
  isInProse(offset) {
    const token = this.tokenAt(offset - 1);
    if (token?.kind !== "string" && token?.kind !== "comment") return false;
    return offset < token.end || !/^(".*"|\(\*.*\*\)|\/\*.*\*\/)$/s.test(this.textOf(token));
  }

  /** The innermost bracket that is open at an offset. @param {number} offset */
  enclosing(offset) {
    return this.#unmatched(this.indexAfter(offset) - 1, -1);
  }

  /** The partner of the bracket at an offset. @param {number} offset */
  partner(offset) {
    if (this.tokenAt(offset)?.kind !== "bracket") return undefined;
    const step = this.#opens(offset) ? 1 : -1;
    return this.#unmatched(this.indexAfter(offset) + step, step);
  }

  /** @param {number} offset */
  #opens(offset) {
    return "([{".includes(this.text.charAt(offset));
  }

  /** @param {number} index @param {number} step */
  #unmatched(index, step) {
    for (let depth = 0, token; (token = this.tokens[index]); index += step) {
      if (token.kind === "bracket") depth += this.#opens(token.start) ? step : -step;
      if (depth < 0) return token;
    }
    return undefined;
  }
}

/**
 * The first index below a count for which a test no longer holds.
 * @param {number} count
 * @param {(index: number) => boolean} holds
 */
export function partition(count, holds) {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
