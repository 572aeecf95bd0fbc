// Programs in the browser's storage, which several tabs share. docs/playground.md defines the format.

import { keysAfter, recall, remember } from "./storage.js";

/**
 * @typedef {{ view: string, strategy: string, models: string[] }} Settings
 * @typedef {{ file: string, group: string, text?: string }} Content an unedited example has no text
 * @typedef {Record<string, number>} Writes for each tab, its last write that a text has taken in
 */

const VERSION = 2;
const TAB = crypto.randomUUID();
/** Forgetting an earlier tab can only cause a spare copy. */
const MOST_TABS = 20;

/** The record written last, which the next key will ask for. @type {{ json: string, value: object } | undefined} */
let latest;

export class Records {
  #count = 0;
  /** This tab's last write to each program. @type {Map<string, { content: Content, count: number }>} */
  #written = new Map();
  /** What the storage did not take. @type {Map<string, Content>} */
  #unsaved = new Map();

  get areSaved() {
    return this.#unsaved.size === 0;
  }

  ids() {
    return [...new Set([...keysAfter("program."), ...this.#unsaved.keys()])];
  }

  /** @param {string} id */
  read(id) {
    return this.#unsaved.get(id) ?? stored(id)?.content;
  }

  /** @param {string} id @param {Content} content */
  write(id, content) {
    const others = Object.entries(stored(id)?.writes ?? {}).filter(([tab]) => tab !== TAB).slice(1 - MOST_TABS);
    const writes = { ...Object.fromEntries(others), [TAB]: ++this.#count };
    this.#written.set(id, { content, count: this.#count });
    // With the settings, a program of version 1 keeps its own, and the first release can still read it.
    const record = { version: VERSION, ...content, ...this.settings(id) ?? { view: "output", strategy: "", models: [] }, writes };
    latest = { json: JSON.stringify(record), value: record };
    if (remember(`program.${id}`, latest.json)) this.#unsaved.delete(id);
    else this.#unsaved.set(id, content);
  }

  /** @param {string} id */
  remove(id) {
    this.#unsaved.delete(id);
    this.#written.delete(id);
    remember(`program.${id}`, null);
    remember(`settings.${id}`, null);
  }

  /**
   * After another tab has written a program: what this one wrote last, if the other had not seen it.
   * Storage has no locks, so two tabs can each write before they hear of the other.
   * @param {string} id
   */
  overwritten(id) {
    const [mine, now] = [this.#written.get(id), stored(id)];
    if (!mine || !now || Object.keys(now.writes).at(-1) === TAB) return undefined;
    this.#written.delete(id);
    this.#unsaved.delete(id);
    return (now.writes[TAB] ?? 0) < mine.count ? mine.content : undefined;
  }

  /** @param {string} id @returns {Settings | undefined} */
  settings(id) {
    const { view, strategy, models } = parse(`settings.${id}`) ?? parse(`program.${id}`) ?? {};
    const valid = Array.isArray(models) && [view, strategy, ...models].every((own) => typeof own === "string");
    return valid ? { view, strategy, models } : undefined;
  }

  /** These have a key of their own, so that a click never writes a text. @param {string} id @param {Settings} settings */
  keepSettings(id, { view, strategy, models }) {
    remember(`settings.${id}`, JSON.stringify({ view, strategy, models }));
  }
}

/** @param {string} id @returns {{ content: Content, writes: Writes } | undefined} */
function stored(id) {
  const { file, text, group = "", writes } = parse(`program.${id}`) ?? {};
  const valid = [file, text ?? "", group].every((own) => typeof own === "string");
  return valid ? { content: { file, group, text: text ?? undefined }, writes: { ...writes } } : undefined;
}

/** @param {string} key */
function parse(key) {
  try {
    const json = recall(key) ?? "";
    return json === latest?.json ? latest.value : JSON.parse(json);
  } catch {
    return undefined;
  }
}
