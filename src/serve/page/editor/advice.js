// Names to complete, and the line that describes the builtin at the caret.

import { element, fill, find, prose } from "../dom.js";
import { notationOf, syntaxOf } from "../notations.js";

/**
 * @typedef {import("../api.js").Builtin} Builtin
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {import("../notations.js").Token} Token
 */

const MOST_CHOICES = 8;

/** @param {Token | undefined} token @returns {token is Token} */
const isName = (token) => ["name", "keyword", "type"].includes(token?.kind ?? "");

export class Advice {
  #area = find("text", HTMLElement);
  #list = find("completions", HTMLElement);
  #line = find("description", HTMLElement);
  #builtins;
  #complete;
  /** @type {{ draft: Draft, start: number, end: number, names: string[] } | undefined} */
  #offer;
  /** The index of the highlighted name, and whether the visitor chose it. */
  #choice = { index: 0, deliberate: false };
  /** @type {Builtin | undefined} */
  #described;

  /** @param {Builtin[]} builtins @param {(edit: import("./assists.js").Edit) => void} complete */
  constructor(builtins, complete) {
    this.#builtins = Map.groupBy(builtins, ({ notation }) => (notation === "maru" ? "l" : notation));
    this.#complete = complete;
    // The text area keeps the focus.
    this.#list.addEventListener("mousedown", (event) => event.preventDefault());
  }

  /** @param {Draft} draft */
  #builtinsOf(draft) {
    return this.#builtins.get(notationOf(draft.file)) ?? [];
  }

  /** @param {Draft} draft @param {string} name */
  #builtin(draft, name) {
    const all = this.#builtinsOf(draft);
    // A keyword of AmbientTalk is only the start of a name.
    return all.find((own) => own.name === name) ?? all.find((own) => name.endsWith(":") && own.name.startsWith(name));
  }

  /** Describes the builtin at the caret, or else the one whose arguments it is in. @param {Draft} draft @param {number} caret */
  follow(draft, caret) {
    if (this.#offer?.end === caret) return;
    this.close();
    const open = draft.enclosing(caret);
    const callee = open && draft.tokenAt(syntaxOf(draft.file).isLisp ? open.end : open.start - 1);
    const names = [draft.tokenAt(caret), draft.tokenAt(caret - 1), callee].filter(isName);
    this.#describe(names.map((token) => this.#builtin(draft, draft.textOf(token))).find(Boolean));
  }

  /** @param {Builtin | undefined} builtin */
  #describe(builtin) {
    if (builtin === this.#described) return;
    this.#described = builtin;
    fill(this.#line, builtin && [element("code", { class: "usage" }, builtin.usage), " ", ...prose(builtin.text)]);
    this.#line.title = builtin?.text ?? "";
  }

  /**
   * Lists the names that the word before the caret can become.
   * @param {Draft} draft
   * @param {number} caret
   * @param {boolean} asked for with a key; otherwise it takes two letters
   * @param {(offset: number) => DOMRect} boxOf
   */
  offer(draft, caret, asked, boxOf) {
    const word = draft.tokenAt(caret - 1);
    if (!isName(word) || word.end !== caret || (!asked && caret - word.start < 2)) return this.close();
    const start = draft.textOf(word);
    const own = draft.tokens.filter((token) => draft.text.startsWith(start, token.start) && token !== word && isName(token));
    const known = [...this.#builtinsOf(draft).map(({ name }) => name), ...syntaxOf(draft.file).keywords];
    // Of `if:then:`, only `if:` is written in one piece.
    const all = [...known.map((name) => name.replace(/:.+:$/, ":")), ...own.map((token) => draft.textOf(token))];
    const names = [...new Set(all.filter((name) => name.startsWith(start)))]
      .sort((a, b) => a.length - b.length || (a < b ? -1 : 1)).slice(0, MOST_CHOICES);
    if (names.every((name) => name === start)) return this.close();

    this.#offer = { draft, start: word.start, end: caret, names };
    fill(this.#list, names.map((name, index) => {
      const usage = this.#builtin(draft, name)?.usage.replace(/^\(\S+ ?|\)$/g, "");
      const option = element("div", { role: "option", id: `completion-${index}` },
        element("span", {}, name), usage !== name && element("small", {}, usage));
      option.addEventListener("click", () => this.#accept(index));
      return option;
    }));
    this.#list.hidden = false;
    this.#choose(0, asked);
    const [box, { offsetWidth, offsetHeight }] = [boxOf(word.start), this.#list];
    const below = box.bottom + offsetHeight < (visualViewport?.height ?? innerHeight);
    this.#list.style.left = `${Math.max(0, Math.min(box.left - 8, innerWidth - offsetWidth))}px`;
    this.#list.style.top = `${below ? box.bottom + 2 : box.top - offsetHeight - 2}px`;
  }

  close() {
    if (!this.#offer) return;
    this.#offer = undefined;
    this.#list.hidden = true;
    this.#area.removeAttribute("aria-activedescendant");
  }

  /** Says whether a key was for the list. Enter is only once a name has been chosen. @param {string} key */
  press(key) {
    const [count, { index, deliberate }] = [this.#offer?.names.length, this.#choice];
    if (!count) return false;
    if (key === "ArrowDown" || key === "ArrowUp") this.#choose((index + (key === "ArrowUp" ? count - 1 : 1)) % count, true);
    else if (key === "Tab" || (key === "Enter" && deliberate)) this.#accept(index);
    else if (key === "Escape") this.close();
    else return false;
    return true;
  }

  /** @param {number} index @param {boolean} deliberate */
  #choose(index, deliberate) {
    this.#choice = { index, deliberate };
    [...this.#list.children].forEach((option, at) => option.setAttribute("aria-selected", String(at === index)));
    this.#area.setAttribute("aria-activedescendant", `completion-${index}`);
    if (this.#offer) this.#describe(this.#builtin(this.#offer.draft, this.#offer.names[index] ?? ""));
  }

  /** @param {number} index */
  #accept(index) {
    const offer = this.#offer;
    this.close();
    if (offer) this.#complete({ start: offer.start, end: offer.end, text: offer.names[index] ?? "" });
  }
}
