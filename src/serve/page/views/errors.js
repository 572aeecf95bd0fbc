// Errors as the command line prints them, each with a way to its places in the source.

import { button, element, prose } from "../dom.js";
import { baseOf } from "../paths.js";

/** @typedef {import("../results.js").Context} Context */

/**
 * What there is to say about how a run ended.
 * @param {import("../api.js").Ending} ending
 * @param {Context} context
 */
export function errors({ ending, errors: faults }, context) {
  const cut = ending === "stopped" || ending === "displaced";
  return cut ? [element("p", { class: "faint" }, "Stopped.")] : faults.map((fault) => error(fault, context));
}

/** @param {import("../api.js").Fault} fault @param {Context} context */
function error({ code, message, text, labels }, { program, page, visit }) {
  const places = labels.filter(({ file }) => file === program.file || page.find(file)).map((label) => {
    const elsewhere = label.file === program.file ? "" : `${baseOf(label.file)}, `;
    const link = button({ class: "quiet" }, () => visit(label), `${elsewhere}line ${label.line}, column ${label.column}`);
    return element("li", {}, link, label.text ? prose(`: ${label.text}`) : []);
  });
  const heading = `error[${code}]: `;
  const rest = text.split("\n").slice(message.split("\n").length).join("\n");
  return element("div", { class: "error" },
    element("strong", {}, heading, prose(message)),
    rest && element("pre", {}, rest),
    element("ul", {}, places));
}
