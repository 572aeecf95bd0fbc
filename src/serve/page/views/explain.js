// Where each member of a composite came from.

import { element, prose, table } from "../dom.js";
import { errors } from "./errors.js";

/** @type {import("../results.js").View} */
export const explain = {
  title: "Explain",
  does: "draws where each member of the program's objects and mixins came from",
  async fill(context) {
    const answer = await context.ask("explain", { scenarios: true, models: context.program.models });
    const drawn = diagram(answer);
    const nothing = !drawn && answer.ending === "finished";
    context.show(element("div", { class: "view" }, drawn, errors(answer, context),
      nothing && element("p", { class: "placeholder" }, "The program composes no objects or mixins.")));
    return answer;
  },
};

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
    ...composites.map(({ name, model, note }) =>
      note && element("p", { class: "bad small" }, element("code", {}, name), ` under ${model}: `, prose(note))),
    element("div", { class: "scroller" }, image),
    element("div", { class: "caption" },
      element("details", {}, element("summary", {}, "The same as tables"), composites.map(members)),
      element("a", { class: "small", href: source, download: "explanation.svg" }, "Save as SVG")),
  ];
}

/** @param {import("../api.js").Composite} composite */
function members({ name, kind, members: all, scenario, model }) {
  const rows = all.map((member) => element("tr", {},
    element("th", { scope: "row" }, element("code", {}, member.name)),
    element("td", {}, member.status),
    element("td", {}, element("code", {}, `${member.origin}.${member.original}`)),
    element("td", {}, member.path.join(", "))));
  return element("section", {},
    element("h4", {}, model ? `${scenario}, under ${model}: ${name}` : `${name}: ${kind}`),
    rows.length > 0 && table("small", [["Member"], ["Status"], ["Origin"], ["Path"]], [rows]));
}
