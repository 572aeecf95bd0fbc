// Undo and redo, a word at a time.

/**
 * @typedef {import("./draft.js").Change} Change
 * @typedef {"typing" | "deleting" | "other"} Kind
 * @typedef {Change & { selection: [number, number] }} Step the selection is the one before it
 */

export class History {
  /** @type {Step[]} */
  #done = [];
  /** @type {Step[]} */
  #undone = [];
  /** The kind of the last step, while more can join it. @type {Kind} */
  #open = "other";
  /** What was typed or deleted last. */
  #latest = "";

  /** @param {Step} step @param {Kind} kind */
  record(step, kind) {
    if (step.removed === step.inserted) return;
    const [last, text] = [this.#done.at(-1), step.inserted || step.removed];
    const startsWord = /\s$/.test(this.#latest) && /^\S/.test(text);
    if (!(last && kind === this.#open && kind !== "other" && !startsWord && join(last, step))) this.#done.push(step);
    [this.#open, this.#latest, this.#undone] = [kind, text, []];
  }

  /** The step to take back. */
  undo() {
    return this.#move(this.#done, this.#undone);
  }

  /** The step to take again. */
  redo() {
    return this.#move(this.#undone, this.#done);
  }

  /** @param {Step[]} from @param {Step[]} to */
  #move(from, to) {
    const step = from.pop();
    if (step) to.push(step);
    this.#open = "other";
    return step;
  }
}

/** Makes a step include the next, if that is in or beside it. @param {Step} step @param {Change} next */
function join(step, { start, removed, inserted }) {
  const at = start - step.start;
  if (at >= 0 && at + removed.length <= step.inserted.length) {
    step.inserted = step.inserted.slice(0, at) + inserted + step.inserted.slice(at + removed.length);
  } else if (!step.inserted && !inserted && (at === 0 || at === -removed.length)) {
    step.removed = at ? removed + step.removed : step.removed + removed;
    step.start = start;
  } else {
    return false;
  }
  return true;
}
