// What the views of a search share: its progress, and its findings as they come.

import { element, fill, prose } from "../dom.js";
import { errors } from "./errors.js";
import { chooser, chooserInUse } from "./models.js";

/** A bar, and the function that moves it. */
export function meter() {
  const bar = element("progress", { "aria-label": "Progress of the search" });
  const count = element("span", { class: "faint small" }, "Starting…");
  const advance = (/** @type {import("../api.js").News} */ { progress }) => {
    if (!progress) return;
    if (progress.of) bar.value = progress.tried / progress.of;
    count.textContent = `${progress.tried.toLocaleString("en")}${progress.of ? ` of ${progress.of.toLocaleString("en")}` : ""} cases`;
  };
  return { gauge: element("div", { class: "progress" }, bar, count), advance };
}

/**
 * @template {"differ" | "discover"} Route
 * @template Finding
 * @param {import("../results.js").Context} context
 * @param {Route} route
 * @param {(finding: Finding, index: number) => HTMLElement} draw
 * @param {(answer: import("../api.js").Answers[Route]) => { models: string[], findings: Finding[], verdict: string, remarks: string[] } | undefined} read
 */
export async function search(context, route, draw, read) {
  const { gauge, advance } = meter();
  const [head, list] = [element("div", { class: "findings" }, chooserInUse(context)), element("div", { class: "findings" })];
  const view = element("div", { class: "view" }, gauge, head, list);
  context.show(view);

  /** What has been drawn stays as the visitor has unfolded it. @type {Map<string, HTMLElement>} */
  const drawn = new Map();
  const made = (/** @type {Finding} */ finding, /** @type {number} */ index) => {
    const key = JSON.stringify([index, finding]);
    const own = drawn.get(key) ?? draw(finding, index);
    drawn.set(key, own);
    return own;
  };
  const answer = await context.ask(route, { models: context.program.models }, (news) => {
    advance(news);
    if (news.finding) list.append(made(/** @type {Finding} */ (news.finding), list.children.length));
  });

  const report = read(answer);
  fill(head,
    answer.models && chooser(answer.models, report?.models ?? context.program.models, context),
    errors(answer, context),
    report && element("div", { class: "finding" },
      element("strong", {}, prose(report.verdict)), report.remarks.map((remark) => element("p", {}, prose(remark)))));
  gauge.remove();
  if (report) fill(list, report.findings.map(made));
  return answer;
}

/** `a`, `a and b`, or `a, b and c`. @param {string[]} words */
export const listed = (words) => new Intl.ListFormat("en-GB").format(words);

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count || "No"} ${noun}${count > 1 ? "s" : ""}`;
