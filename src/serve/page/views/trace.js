// The composition events of a run, to step through while the source follows.

import { button, element, fill, prose } from "../dom.js";
import { errors } from "./errors.js";

/**
 * @typedef {import("../api.js").Event} Event
 * @typedef {import("../results.js").Context} Context
 */

/** Deeper events are indented no further. */
const DEEPEST_INDENT = 12;

/** @type {import("../results.js").View} */
export const trace = {
  title: "Trace",
  does: "records each import, sum, close and dispatch, to step through",
  async fill(context) {
    const answer = await context.ask("run", { trace: true });
    const { events = [], omitted } = answer;
    const excerpt = element("pre", { class: "excerpt" });
    const foot = element("div", { class: "foot" }, excerpt,
      !!omitted && element("p", { class: "faint small" }, prose(`${omitted} later events are left out; \`marquetry run --trace\` prints all.`)),
      errors(answer, context));
    excerpt.hidden = true;
    const nothing = element("p", { class: "placeholder" }, "The run had no composition events.");
    context.show(element("div", { class: "view trace" }, events.length ? stepper(events, excerpt, context) : nothing, foot));
    return answer;
  },
};

/** @param {Event[]} events @param {HTMLElement} excerpt @param {Context} context */
function stepper(events, excerpt, context) {
  const rows = events.map((event, index) => row(event, index, context.program.file));
  const list = element("div", { class: "events", role: "listbox", tabindex: "0", "aria-label": "Events" }, rows);
  const slider = element("input", { type: "range", min: "1", max: String(events.length), "aria-label": "Event" });
  const counter = element("output");
  let at = 0;

  const go = (/** @type {number} */ index) => {
    rows[at]?.setAttribute("aria-selected", "false");
    at = Math.max(0, Math.min(events.length - 1, index));
    rows[at]?.setAttribute("aria-selected", "true");
    rows[at]?.scrollIntoView({ block: "nearest" });
    list.setAttribute("aria-activedescendant", `event-${at}`);
    slider.value = String(at + 1);
    counter.value = `${at + 1} of ${events.length}`;
    follow(events[at], excerpt, context);
  };
  /** The next event that is not within this one. */
  const over = () => {
    const next = events.findIndex(({ depth }, index) => index > at && depth <= (events[at]?.depth ?? 0));
    return next < 0 ? Infinity : next;
  };

  slider.addEventListener("input", () => go(slider.valueAsNumber - 1));
  rows.forEach((own, index) => own.addEventListener("click", () => go(index)));
  list.addEventListener("keydown", (event) => {
    const moves = { ArrowUp: at - 1, ArrowDown: at + 1, ArrowRight: over(), PageUp: at - 10, PageDown: at + 10, Home: 0, End: Infinity };
    const index = new Map(Object.entries(moves)).get(event.key);
    if (index === undefined) return;
    event.preventDefault();
    go(index);
  });
  go(0);
  const controls = element("div", { class: "row" },
    button({ title: "↑" }, () => go(at - 1), "Back"),
    button({ title: "↓" }, () => go(at + 1), "Step"),
    button({ title: "→" }, () => go(over()), "Step over"),
    slider, counter);
  return [controls, list];
}

/** @param {Event} event @param {number} index @param {string} file */
function row(event, index, file) {
  const elsewhere = event.file === file ? "" : `${event.file?.split("/").at(-1)}:`;
  const made = element("div", { role: "option", id: `event-${index}`, "aria-selected": "false" },
    element("span", { class: "rule" }, event.rule),
    element("span", { class: "detail" }, event.detail),
    event.file !== null && element("span", { class: "faint" }, `${elsewhere}${event.line}:${event.column}`));
  made.style.setProperty("--depth", String(Math.min(event.depth, DEEPEST_INDENT)));
  return made;
}

/**
 * Shades an event's place in the editor, or quotes its line if that is in a loaded file.
 * @param {Event | undefined} event
 * @param {HTMLElement} excerpt
 * @param {Context} context
 */
function follow(event, excerpt, { program, page, point }) {
  const place = event && event.file !== null ? event : null;
  point(place);
  const line = place && place.file !== program.file && page.find(place.file)?.text.split("\n")[place.line - 1];
  excerpt.hidden = !line;
  if (line) fill(excerpt, element("span", { class: "faint" }, `${place.file}:${place.line}\n`), line);
}
