// Where each member of a composite came from.

import { element, table } from "../dom.js";
import { errors } from "./errors.js";

/** @type {import("../results.js").View} */
export const explain = {
  title: "Explain",
  does: "draws where each member of the program's objects and mixins came from",
  async fill(context) {
    const answer = await context.ask("explain");
    const composites = answer.explanation?.composites ?? [];
    const nothing = answer.ending === "finished"
      && element("p", { class: "placeholder" }, "The program composes no objects or mixins.");
    context.show(element("div", { class: "view" },
      answer.svg && composites.length > 0 ? diagram(answer.svg, composites) : nothing,
      errors(answer, context)));
    return answer;
  },
};

/** @param {string} svg @param {import("../api.js").Composite[]} composites */
function diagram(svg, composites) {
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
    element("details", {}, element("summary", {}, "The same as tables"), composites.map(members)),
    element("p", { class: "small" }, element("a", { href: source, download: "explanation.svg" }, "Save the diagram")),
  ];
}

/** @param {import("../api.js").Composite} composite */
function members({ name, kind, members: all }) {
  const rows = all.map((member) => element("tr", {},
    element("th", { scope: "row" }, element("code", {}, member.name)),
    element("td", {}, member.status),
    element("td", {}, element("code", {}, `${member.origin}.${member.original}`), element("small", {}, member.place)),
    element("td", {}, member.path.join(", "))));
  return element("section", {},
    element("h3", {}, `${name}: ${kind}`),
    table("small", [["Member"], ["Status"], ["Origin"], ["Path"]], [rows]));
}
