// What a program prints.

import { element } from "../dom.js";
import { errors } from "./errors.js";

/** @type {import("../results.js").View} */
export const output = {
  title: "Output",
  does: "shows what the program prints",
  async fill(context) {
    const answer = await context.ask("run");
    if (!context.stopped()) context.page.strategies(answer.strategies);
    const [printed, ending] = [streams(answer), errors(answer, context)];
    const silent = !printed.length && !ending.length;
    const view = element("div", { class: "view" }, printed, ending,
      silent && element("p", { class: "placeholder" }, "The program printed nothing."));
    context.show(view);
    ending[0]?.scrollIntoView({ block: "nearest" });
    return answer;
  },
};

/** @param {import("../api.js").Answers["run"]} answer */
export function streams({ stdout, stderr }) {
  return Object.entries({ stdout, "stderr faint": stderr })
    .flatMap(([kind, text]) => (text ? [element("pre", { class: kind }, text)] : []));
}
