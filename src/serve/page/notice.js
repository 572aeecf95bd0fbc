// The line under the header, for what happened to the program and how to undo it.

import { button, element, fill, find, prose } from "./dom.js";

const line = find("notice", HTMLElement);

/**
 * @param {string} sentence
 * @param {{ label: string, action: () => void }} [offer]
 */
export function notify(sentence, offer) {
  fill(line, element("span", {}, prose(sentence)), offer && button({ class: "quiet" }, offer.action, offer.label));
}

export function clearNotice() {
  fill(line);
}

/** @param {unknown} error */
export function complain(error) {
  notify(error instanceof Error ? error.message : String(error));
}
