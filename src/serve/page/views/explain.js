// Where each member of a composite came from.

import { element, table } from "../dom.js";
import { replaceScenarios, scenarios } from "../notations.js";
import { errors } from "./errors.js";

/** @typedef {import("../results.js").Context} Context */

/** @type {import("../results.js").View} */
export const explain = {
  title: "Explain",
  does: "draws where each member of the program's objects and mixins came from",
  async fill(context) {
    const answer = await context.ask("explain");
    const drawn = diagram(answer);
    const nothing = !drawn && answer.ending === "finished";
    if (nothing && scenarios(context.program).length) return explainScenarios(context);
    context.show(element("div", { class: "view" }, drawn, errors(answer, context),
      nothing && element("p", { class: "placeholder" }, "The program composes no objects or mixins.")));
    return answer;
  },
};

/**
 * A scenario builds nothing by itself, so this explains the code that each model ran for it.
 * @param {Context} context
 * @returns {Promise<import("../api.js").Ending>}
 */
async function explainScenarios(context) {
  const { ask, program, show, stopped } = context;
  const compared = await ask("compare", { models: program.models });
  const view = element("div", { class: "view" }, errors(compared, context));
  show(view);
  for (const { title, models, rows, code } of compared.comparison?.scenarios ?? []) {
    for (const [index, model] of models.entries()) {
      const answer = await ask("explain", { text: replaceScenarios(program, pastErrors(code[index] ?? "")) });
      if (stopped()) return { ending: "stopped", status: 1, errors: [] };
      const [fault] = answer.errors;
      const instead = fault ? `error[${fault.code}]: ${fault.message}` : "No composition succeeds.";
      const failed = rows.filter(({ step, cells }) => step !== "probe" && cells[index]?.outcome === "error");
      const warnings = failed.map(({ label, cells }) => element("p", { class: "bad small" },
        element("code", {}, label), ` fails with ${cells[index]?.text}. Only what was built until then is drawn.`));
      view.append(element("section", {},
        element("h3", {}, `${title}, under ${model}`),
        warnings,
        diagram(answer) ?? element("pre", { class: fault ? "bad" : "faint" }, instead)));
    }
  }
  return compared;
}

/**
 * A model's code, made to go on after a step that fails as the comparison does. Each form still
 * starts a line, which is how `explain` finds the names of definitions.
 * @param {string} code
 */
function pastErrors(code) {
  return code.split(/^(?=\()/m).map((form) => `(try\n${form} () (catch failure ()))\n`).join("");
}

/** @param {import("../api.js").Answers["explain"]} answer */
function diagram({ svg, explanation }) {
  if (!svg || !explanation?.composites.length) return null;
  const { composites } = explanation;
  // As an image, a diagram can neither run a script nor reach into the page.
  const source = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  const alt = `The origins of the members of ${composites.map(({ name }) => name).join(", ")}`;
  const image = element("img", { class: "diagram", src: source, alt });
  image.addEventListener("load", () => {
    // It grows with the type, and scrolls before it would shrink past reading.
    image.style.maxWidth = `${image.naturalWidth / 13}rem`;
    image.style.minWidth = `${image.naturalWidth / 20}rem`;
  });
  return [
    element("div", { class: "scroller" }, image),
    element("div", { class: "caption" },
      element("details", {}, element("summary", {}, "The same as tables"), composites.map(members)),
      element("a", { class: "small", href: source, download: "explanation.svg" }, "Save as SVG")),
  ];
}

/** @param {import("../api.js").Composite} composite */
function members({ name, kind, members: all }) {
  const rows = all.map((member) => element("tr", {},
    element("th", { scope: "row" }, element("code", {}, member.name)),
    element("td", {}, member.status),
    element("td", {}, element("code", {}, `${member.origin}.${member.original}`)),
    element("td", {}, member.path.join(", "))));
  return element("section", {},
    element("h4", {}, `${name}: ${kind}`),
    table("small", [["Member"], ["Status"], ["Origin"], ["Path"]], [rows]));
}
