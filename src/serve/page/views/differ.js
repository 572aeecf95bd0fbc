// The ways in which models differ, each as a smallest scenario.

import { button, element, prose } from "../dom.js";
import { comparison } from "./compare.js";
import { scenarioFile } from "./models.js";
import { counted, listed, search } from "./search.js";

/** @type {import("../results.js").View} */
export const differ = {
  title: "Differ",
  does: "searches for the smallest scenarios that tell models apart",
  fill: (context) => search(context, "differ",
    (/** @type {import("../api.js").Separation} */ found, index) => difference(found, index + 1, context),
    ({ differ: report }) => report && {
      models: report.models,
      findings: report.differences,
      verdict: `${counted(report.differences.length, "difference")} found between ${listed(report.models)}`,
      remarks: remarks(report),
    }),
};

/** @param {import("../api.js").Differences} report */
function remarks({ models, coverage, pairs, closest, unshared }) {
  const undivided = models.length > 2 ? pairs.filter(({ alike, tried }) => alike || !tried) : [];
  const only = Object.entries(unshared).filter(([, words]) => words.length)
    .map(([model, words]) => `${model} has ${listed(words.map((word) => `\`${word}\``))}`);
  return [
    ...(models.length > 2 ? ["With more than two models, one difference is sought for each pair. Choose two to see them all."] : []),
    ...undivided.map(({ models, tried }) =>
      `${listed(models)} ${tried ? `were alike on ${tried.toLocaleString("en")} scenarios` : "were not compared"}.`),
    ...Object.entries(closest).map(([model, others]) => `Closest to ${model}: ${listed(others)}.`),
    coverage,
    ...(only.length ? [`What only some can express is not counted: ${only.join("; ")}.`] : []),
  ];
}

/** @param {import("../api.js").Separation} found @param {number} number @param {import("../results.js").Context} context */
function difference({ models, scenario, sentence, table }, number, context) {
  const open = () => context.page.openScenario(scenarioFile("difference.mq", scenario, models, context), sentence);
  return element("section", { class: "difference" },
    element("p", {}, element("strong", {}, `${number}. `), prose(sentence)),
    element("div", { class: "listing" }, element("pre", {}, scenario.trimEnd())),
    comparison(table),
    element("p", {}, button({ class: "quiet" }, open, "Open as a scenario")));
}
