// Which laws each model obeys, with a counterexample to open for each that it does not.

import { button, element, prose, table } from "../dom.js";
import { errors } from "./errors.js";
import { chooser, heading, scenarioFile } from "./models.js";

/** @typedef {import("../results.js").Context} Context */

/** @type {import("../results.js").View} */
export const laws = {
  title: "Laws",
  does: "checks the laws of the models that the program defines, or else of the built-in ones",
  async fill(context) {
    const answer = await context.ask("laws", { models: context.program.models });
    const shown = answer.laws?.models ?? context.program.models;
    context.show(element("div", { class: "view" },
      answer.laws && lawTable(answer.laws, context),
      errors(answer, context),
      answer.models && shown.length > 0 && chooser(answer.models, shown, context)));
    return answer;
  },
};

/** @param {import("../api.js").LawTable} found @param {Context} context */
function lawTable({ seed, cases, models, laws: all }, context) {
  const rows = all.map(({ name, statement, results }) => element("tr", {},
    element("th", { scope: "row" }, element("strong", {}, name), element("small", { class: "statement" }, prose(statement))),
    results.map((finding, index) => cell(finding, name, models[index] ?? "", context))));
  const method = `Each law is tried on ${cases} generated cases (seed ${seed}). The number after “holds” counts those that exercised it.`;
  return [table("laws", [["Law"], ...models.map(heading)], [rows]), element("p", { class: "faint small" }, method)];
}

/**
 * @param {import("../api.js").Finding} finding
 * @param {string} law
 * @param {string} model
 * @param {Context} context
 */
function cell({ verdict, text, reason, counterexample }, law, model, context) {
  const tone = { holds: "good", fails: "bad fails" }[verdict] ?? "faint";
  if (counterexample === null) return element("td", { class: tone }, text, reason && element("small", {}, prose(reason)));
  const open = () => context.page.openScenario(
    scenarioFile("counterexample.mq", counterexample, [model], context),
    `A counterexample to \`${law}\` under \`${model}\`${reason ? `: ${reason}` : ""}`,
  );
  const label = `${text}: open the counterexample to ${law} under ${model}`;
  return element("td", { class: tone }, button({ class: "quiet", "aria-label": label, title: "Open the counterexample" }, open, `${text} →`));
}
