// Which laws each model obeys, with a counterexample to open for each that it does not.

import { button, element, prose, table } from "../dom.js";
import { errors } from "./errors.js";
import { chooser, chooserInUse, heading, scenarioFile } from "./models.js";
import { listed, meter } from "./search.js";

/** @typedef {import("../results.js").Context} Context */

/** @type {import("../results.js").View} */
export const laws = {
  title: "Laws",
  does: "checks the laws of the models that the program defines, or else of the built-in ones",
  async fill(context) {
    const { gauge, advance } = meter();
    const answer = await context.ask("laws", { models: context.program.models }, (news) => {
      if (!gauge.isConnected) context.show(element("div", { class: "view" }, gauge, chooserInUse(context)));
      advance(news);
    });
    const shown = answer.laws?.models ?? context.program.models;
    context.show(element("div", { class: "view" },
      errors(answer, context),
      answer.laws && lawTable(answer.laws, context),
      answer.models && shown.length > 0 && chooser(answer.models, shown, context)));
    return answer;
  },
};

/** @param {import("../api.js").LawTable} found @param {Context} context */
function lawTable({ seed, cases, models, laws: all, unexercised, note }, context) {
  const rows = all.map(({ name, statement, results }) => element("tr", {},
    element("th", { scope: "row" }, element("strong", {}, name), element("small", { class: "statement" }, prose(statement))),
    results.map((finding, index) => cell(finding, name, models[index] ?? "", context))));
  const setAside = all.flatMap(({ results }) => results).reduce((sum, own) => sum + own.set_aside, 0);
  const gaps = Map.groupBy(models, (_, index) => listed(unexercised[index] ?? []));
  const remarks = [
    `Each law is tried on ${cases} generated cases (seed ${seed}); \`marquetry laws\` can try more. The number after “holds” counts those that exercised it.`,
    ...[...gaps].map(([words, under]) => words && `Never exercised under ${listed(under)}: ${words}.`),
    setAside > 0 && `Cases that passed a limit and were set aside: ${setAside}.`,
    note,
  ];
  return [
    table("laws", [["Law"], ...models.map(heading)], [rows]),
    ...remarks.map((remark) => remark && element("p", { class: "faint small" }, prose(remark))),
  ];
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
