// What a program prints.

import { button, element, fill } from "../dom.js";
import { errors } from "./errors.js";

/** Of a long output only the start and the end are shown at first, as laying it all out takes seconds. */
const START = /^(?:[^\n]{0,200}\n?){0,1000}/;
const END_LENGTH = 1000;

/** @type {import("../results.js").View} */
export const output = {
  title: "Output",
  does: "shows what the program prints",
  async fill(context) {
    const answer = await watchRun(context);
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

/** Runs the program, and shows what it has printed so far. @param {import("../results.js").Context} context */
async function watchRun({ ask, show }) {
  const [printed, view] = [{ stdout: "", stderr: "" }, element("div", { class: "view" })];
  let frame = 0;
  const draw = () => {
    const panel = view.parentElement;
    const isAtEnd = panel && panel.scrollTop + panel.clientHeight >= panel.scrollHeight - 4;
    fill(view, streams(printed));
    show(view);
    if (isAtEnd) panel.scrollTop = panel.scrollHeight;
  };
  try {
    return await ask("run", {}, ({ stdout = "", stderr = "" }) => {
      printed.stdout += stdout;
      printed.stderr += stderr;
      cancelAnimationFrame(frame);
      frame = requestAnimationFrame(draw);
    });
  } finally {
    cancelAnimationFrame(frame);
  }
}

/** @param {{ stdout?: string, stderr?: string }} printed */
export function streams({ stdout, stderr }) {
  return Object.entries({ stdout, "stderr faint": stderr })
    .flatMap(([kind, text]) => (text ? [stream(kind, text)] : []));
}

/** @param {string} kind @param {string} text */
function stream(kind, text) {
  const start = START.exec(text)?.[0] ?? "";
  if (text.length < start.length + 2 * END_LENGTH) return element("pre", { class: kind }, text);
  const label = `Show the ${(text.length - start.length - END_LENGTH).toLocaleString("en")} characters in between`;
  const more = button({ class: "quiet" }, () => fill(shown, text), label);
  const shown = element("pre", { class: kind }, start, "\n", more, "\n\n", text.slice(-END_LENGTH));
  return shown;
}
