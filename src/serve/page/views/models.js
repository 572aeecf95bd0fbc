// The columns of the comparison and law tables.

import { button, element } from "../dom.js";

const CAPTIONS = new Map([
  ["traits", "trait import"],
  ["mixins", "lazy mixin sum"],
  ["cms", "monadic mixin sum"],
]);

/** Whether a model needs no program to define it. @param {string} model */
export function isBuiltIn(model) {
  return CAPTIONS.has(model) || model.startsWith("mixins:");
}

/** @param {string} model */
export function heading(model) {
  const caption = CAPTIONS.get(model) ?? (isBuiltIn(model) ? "mixin sum" : "");
  return [model, caption && element("small", {}, caption)];
}

/** The chooser is made afresh with each table, and stays as the visitor left it. */
let unfolded = false;

/**
 * @param {string[]} known
 * @param {string[]} shown
 * @param {import("../results.js").Context} context
 */
export function chooser(known, shown, { page, program }) {
  const chosen = new Set(shown.filter((model) => known.includes(model)));
  const boxes = known.map((model) => {
    const box = element("input", { type: "checkbox", id: `model-${model}` });
    box.checked = chosen.has(model);
    box.addEventListener("change", () => {
      if (!chosen.delete(model)) chosen.add(model);
      page.chooseModels([...chosen]);
    });
    return element("label", {}, box, model);
  });
  const reset = program.models.length > 0 && button({ class: "quiet" }, () => page.chooseModels([]), "Reset");
  const details = element("details", {}, element("summary", {}, "Choose the models"),
    element("div", { class: "models" }, boxes, reset));
  details.open = unfolded;
  details.addEventListener("click", ({ target }) => {
    if (target === details.firstChild) unfolded = !details.open;
  });
  return details;
}
