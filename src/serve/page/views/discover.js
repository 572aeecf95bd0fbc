// The equations that models seem to obey.

import { button, element } from "../dom.js";
import { scenarioFile } from "./models.js";
import { counted, listed, search } from "./search.js";

/** @type {import("../results.js").View} */
export const discover = {
  title: "Discover",
  does: "searches for the equations that a model's steps obey",
  fill: (context) => search(context, "discover",
    (/** @type {import("../api.js").Equation} */ found) => law(found, context),
    ({ discover: report }) => report && {
      models: report.models,
      findings: report.laws,
      verdict: `${counted(report.laws.length, "law")} found for ${listed(report.models)}`,
      remarks: [report.coverage],
    }),
};

/** @param {import("../api.js").Equation} found @param {import("../results.js").Context} context */
function law({ equation, condition, definition, scenario, models, fails }, context) {
  const all = [...models, ...fails];
  const description = `\`${equation}\`${condition ? `, if ${condition}` : ""}`;
  const opener = (/** @type {string} */ label, /** @type {string} */ file, /** @type {string} */ code, /** @type {string} */ view) =>
    button({ class: "quiet" }, () => context.page.openScenario({ ...scenarioFile(file, code, all, context), view, models: all }, description), label);
  return element("div", { class: fails.length ? "equation differs" : "equation" },
    element("pre", {}, equation),
    condition && element("p", { class: "small" }, `if ${condition}`),
    element("p", { class: "row small" },
      element("span", { class: "gap faint" }, `Holds under ${listed(models)}`, fails.length > 0 && `, and fails under ${listed(fails)}`),
      scenario && opener("Open as a scenario", "equation.mq", scenario, "compare"),
      opener("Open as a law", "law.mq", definition, "laws")));
}
