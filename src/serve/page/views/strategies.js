// One program under every evaluation strategy, side by side.

import { element, fill } from "../dom.js";
import { errors } from "./errors.js";
import { streams } from "./output.js";

/** @typedef {import("../api.js").Answers["run"]} Answer */

/** @type {import("../results.js").View} */
export const strategies = {
  title: "Strategies",
  does: "shows the program under every evaluation strategy of mixins, side by side",
  async fill(context) {
    const { ask, show, stopped, page } = context;
    const [verdict, cards] = [element("p", {}, "Running…"), element("div", { class: "cards" })];
    show(element("div", { class: "view" }, verdict, cards));
    /** The first strategy to have each outcome. @type {Map<string, string>} */
    const outcomes = new Map();
    // A run adds the strategies that the program defines, and the loop then reaches them too.
    const names = new Set(page.strategies());
    for (const strategy of names) {
      const answer = await ask("run", { strategy });
      // No strategy mends a program that cannot be read.
      if (answer.errors[0]?.code === "syntax" && !outcomes.size) {
        show(element("div", { class: "view" }, errors(answer, context)));
        return answer;
      }
      if (stopped() || answer.ending === "displaced") {
        fill(verdict, "Stopped.");
        return { ending: stopped() ? "stopped" : "displaced", status: 1, errors: [] };
      }
      for (const name of page.strategies(answer.strategies)) names.add(name);
      const outcome = JSON.stringify([answer.stdout, answer.stderr, answer.status, answer.errors.map(({ code }) => code)]);
      if (!outcomes.has(outcome)) outcomes.set(outcome, strategy);
      const [baseline = strategy] = outcomes.values();
      cards.append(card(strategy, answer, outcomes.get(outcome) ?? strategy, baseline));
    }
    fill(verdict, outcomes.size === 1
      ? `All ${names.size} strategies give the same outcome.`
      : `The ${names.size} strategies give ${outcomes.size} different outcomes.`);
    return { ending: "finished", status: 0, errors: [] };
  },
};

/**
 * @param {string} strategy
 * @param {Answer} answer
 * @param {string} like the first strategy with the same outcome
 * @param {string} baseline the first strategy of all
 */
function card(strategy, answer, like, baseline) {
  const remark = like !== strategy ? `same as ${like}` : like !== baseline && `≠ ${baseline}`;
  const faults = answer.errors.map(({ code, message }) => element("pre", { class: "bad" }, `error[${code}]: ${message}`));
  const body = [...streams(answer), ...faults];
  return element("div", { class: like === baseline ? "card" : "card differs", "data-strategy": strategy },
    element("h4", {}, strategy, remark && element("small", {}, remark)),
    element("div", {}, body.length ? body : element("span", { class: "faint small" }, "No output")));
}
