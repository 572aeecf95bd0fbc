// The columns of a table, and the models of a search.

import { button, element } from "../dom.js";

const CAPTIONS = new Map([
  ["traits", "trait import"],
  ["mixins", "lazy mixin sum"],
  ["cms", "monadic mixin sum"],
]);

/**
 * Code as a program of its own. If a model is the open program's, it requires that, and so follows
 * later changes to the model.
 * @param {string} file
 * @param {string} code
 * @param {string[]} models
 * @param {import("../results.js").Context} context
 */
export function scenarioFile(file, code, models, { program, page }) {
  const standsAlone = models.every((model) => page.catalogue.models.includes(model));
  return { file, text: `${standsAlone ? "" : `(require ${JSON.stringify(program.file)})\n\n`}${code.trimEnd()}\n` };
}

/** @param {string} model */
export function heading(model) {
  const caption = CAPTIONS.get(model) ?? (model.startsWith("mixins:") ? "mixin sum" : "");
  return [model, caption && element("small", {}, caption)];
}

/** The chooser is made afresh with each table, and stays as the visitor left it. */
let unfolded = false;
/** @type {string[]} */
let lastKnown = [];

/** The chooser again, for a visitor who is using it and need not wait for a search. @param {import("../results.js").Context} context */
export function chooserInUse(context) {
  const { models } = context.program;
  return unfolded && models.length > 0 && chooser([...new Set([...lastKnown, ...models])], models, context);
}

/**
 * @param {string[]} known
 * @param {string[]} shown
 * @param {import("../results.js").Context} context
 */
export function chooser(known, shown, { page, program }) {
  lastKnown = known;
  const chosen = new Set(shown.filter((model) => known.includes(model)));
  const { models: builtIn, languages } = page.catalogue;
  const groups = Map.groupBy(known, (model) => (languages.includes(model) ? "Languages" : builtIn.includes(model) ? "Built in" : "Yours"));
  const option = (/** @type {string} */ model) => {
    const box = element("input", { type: "checkbox", id: `model-${model}` });
    box.checked = chosen.has(model);
    box.addEventListener("change", () => {
      if (!chosen.delete(model)) chosen.add(model);
      page.chooseModels([...chosen]);
    });
    return element("label", {}, box, model);
  };
  const rows = [...groups].map(([title, models]) =>
    element("div", { class: "models", role: "group", "aria-label": title }, element("span", { class: "faint" }, title), models.map(option)));
  const reset = program.models.length > 0 && button({ class: "quiet small" }, () => page.chooseModels([]), "Reset");
  const details = element("details", {}, element("summary", {}, "Choose the models"), rows, reset);
  details.open = unfolded;
  details.addEventListener("click", ({ target }) => {
    if (target === details.firstChild) unfolded = !details.open;
  });
  return details;
}
