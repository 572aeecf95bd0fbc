// A scenario under several models.

import { download } from "../disk.js";
import { button, element, prose, table } from "../dom.js";
import { errors } from "./errors.js";
import { chooser, heading } from "./models.js";

/** The most printed lines that a cell lists. */
const MOST_EFFECTS = 30;

/** @type {import("../results.js").View} */
export const compare = {
  title: "Compare",
  does: "shows what each model of composition makes of the program's scenario",
  async fill(context) {
    const answer = await context.ask("compare", { models: context.program.models, export: true });
    const scenarios = answer.comparison?.scenarios ?? [];
    const shown = scenarios[0]?.models ?? context.program.models;
    context.show(element("div", { class: "view" },
      scenarios.map((own, index) => scenario(own, answer.exports?.filter((made) => made.scenario === index) ?? [], context)),
      errors(answer, context),
      answer.models && shown.length > 0 && chooser(answer.models, shown, context)));
    return answer;
  },
};

/** @param {import("../api.js").Scenario} scenario */
export function comparison({ models, rows }) {
  /** @type {HTMLElement[][]} */
  const compositions = [];
  for (const own of rows) {
    if (own.step === "compose") compositions.push([]);
    compositions.at(-1)?.push(row(own));
  }
  const unseen = (/** @type {string} */ text) => [element("span", { class: "unseen" }, text)];
  return table("comparison", [unseen("Differs"), unseen("Step"), ...models.map(heading)], compositions);
}

/** @param {import("../api.js").Scenario} own @param {import("../api.js").Export[]} exports @param {import("../results.js").Context} context */
function scenario(own, exports, context) {
  const { title, models, rows, first_difference: difference, code } = own;
  const finding = difference
    ? element("div", { class: "finding" },
      element("strong", {}, "The first difference is at ", element("code", {}, rows[difference.row]?.label)),
      difference.explanation.map((line) => element("p", {}, prose(line))))
    : element("p", { class: "faint" }, "No step differs.");
  const messages = rows.flatMap(({ label, cells }) => cells.flatMap(({ message }, index) =>
    (message ? element("li", {}, `${models[index]}, at `, element("code", {}, label), ": ", prose(message)) : [])));
  const programs = models.map((model, index) =>
    element("div", { class: "card" }, element("h4", {}, model), element("div", {}, element("pre", {}, code[index]))));
  return element("section", {},
    element("h3", {}, title),
    comparison(own),
    finding,
    exports.length > 0 && element("div", { class: "cards exports" }, exports.map((made) => exported(made, context))),
    messages.length > 0
      && element("details", {}, element("summary", {}, "The errors in full"), element("ul", { class: "small" }, messages)),
    element("details", {}, element("summary", {}, "The code that each model ran"),
      element("div", { class: "cards wide" }, programs)));
}

/** @param {import("../api.js").Export} made @param {import("../results.js").Context} context */
function exported({ model, extension, text, error }, context) {
  const save = text !== null && button({ class: "quiet small" }, () => download({ file: `scenario.${extension}`, text }), "Save");
  const body = error ? errors({ ending: "failed", status: 1, errors: [error] }, context) : element("pre", {}, text);
  return element("div", { class: "card", "data-model": model }, element("h4", {}, `The scenario in ${model}`, save), element("div", {}, body));
}

/** @param {import("../api.js").Row} row */
function row({ step, label, differs, cells }) {
  return element("tr", { class: differs ? `${step} differs` : step },
    element("td", { class: "sign" }, differs && element("span", { role: "img", "aria-label": "differs" }, "≠")),
    element("th", { scope: "row" }, element("pre", {}, label)),
    cells.map(cell));
}

/** @param {import("../api.js").Cell} cell */
function cell({ outcome, text, message, effects, expected }) {
  const tone = { ok: "good", value: "", error: "bad" }[outcome] ?? "faint";
  const lines = effects.slice(0, MOST_EFFECTS).map((line) => element("li", {}, line));
  return element("td", {},
    lines.length > 0 && element("ol", { class: "effects" }, lines),
    effects.length > lines.length && element("small", {}, `and ${effects.length - lines.length} more`),
    element("pre", { class: `outcome ${tone}`, ...(message && { title: message }) }, text),
    expected && element("small", { class: expected.met ? "good" : "bad" }, expected.met ? "✓ as expected" : `✗ expected ${expected.text}`));
}
