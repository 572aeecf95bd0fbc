// The right-hand pane: its tabs, the run that fills the chosen view, and the status line.

import { Run, enclose } from "./api.js";
import { button, element, fill, find, prose } from "./dom.js";
import { compare } from "./views/compare.js";
import { differ } from "./views/differ.js";
import { discover } from "./views/discover.js";
import { explain } from "./views/explain.js";
import { laws } from "./views/laws.js";
import { output } from "./views/output.js";
import { strategies } from "./views/strategies.js";
import { trace } from "./views/trace.js";

/**
 * @typedef {import("./api.js").Answers} Answers
 * @typedef {import("./api.js").Ending} Ending
 * @typedef {import("./api.js").Place} Place
 * @typedef {import("./shelf.js").Program} Program
 *
 * @typedef {object} Page what a view can do beyond its panel
 * @property {import("./editor/editor.js").Editor} editor
 * @property {import("./api.js").Catalogue} catalogue
 * @property {() => Program[]} needs the programs that the open one names
 * @property {() => Program[]} files all that it could load, besides the examples as they came
 * @property {(paths: string[]) => void} loaded notes those that a run did load
 * @property {(file: string) => Program | undefined} find
 * @property {(place: Place) => void} visit opens another program at a place
 * @property {(names?: string[]) => string[]} strategies notes those that a run knew, and gives all
 * @property {(models: string[]) => void} chooseModels
 * @property {(scenario: Partial<Program>, description: string) => void} openScenario
 *
 * @typedef {object} Context what a view is given
 * @property {Program} program as it was when the run began
 * @property {Page} page
 * @property {<Route extends keyof Answers>(route: Route, fields?: object, hear?: (news: import("./api.js").News) => void) => Promise<Answers[Route]>} ask
 * @property {() => boolean} stopped
 * @property {(content: HTMLElement) => void} show
 * @property {(place: Place | null) => void} point shades a place, unless the text has changed since
 * @property {(place: Place) => void} visit also moves the caret there
 *
 * @typedef {{ title: string, does: string, fill: (context: Context) => Promise<Ending> }} View
 * @typedef {{ key: string, content: HTMLElement, status: string, errors: Ending["errors"], place: Place | null }} Result
 */

const VIEWS = new Map(Object.entries({ output, compare, differ, laws, discover, strategies, explain, trace }));

export class Results {
  #panel = find("panel", HTMLElement);
  #status = find("status", HTMLElement);
  #stop = find("stop", HTMLButtonElement);
  #tabs;
  #page;
  /** The key of the program as it is now. */
  #key = "";
  /** The last result of each view. @type {Map<string, Result>} */
  #kept = new Map();
  /** @type {Result | undefined} */
  #shown;
  /** That of the run in progress. @type {Result | undefined} */
  #growing;
  /** @type {Run | undefined} */
  #run;

  /** @param {Page} page @param {(view: string) => void} chosen */
  constructor(page, chosen) {
    this.#page = page;
    this.#tabs = [...VIEWS].map(([name, { title }]) =>
      button({ role: "tab", id: `tab-${name}`, "aria-controls": "panel" }, () => chosen(name), title));
    const list = find("tabs", HTMLElement);
    fill(list, this.#tabs);
    list.addEventListener("keydown", (event) => {
      const at = this.#tabs.findIndex((tab) => tab === event.target);
      const index = { ArrowLeft: at - 1, ArrowRight: (at + 1) % VIEWS.size, Home: 0, End: -1 }[event.key];
      if (index === undefined) return;
      event.preventDefault();
      this.#tabs.at(index)?.focus();
      this.#tabs.at(index)?.click();
    });
    this.#stop.addEventListener("click", () => this.stop());
  }

  /** Forgets the results of the previous program. */
  clear() {
    this.#kept = new Map();
    this.#panel.scrollTo(0, 0);
  }

  /** Gives a function that brings back the results that there are now, even those of a search cut short. @param {string} view */
  suspend(view) {
    const [kept, unfinished] = [new Map(this.#kept), this.#run ? this.#growing : this.#shown];
    if (unfinished) kept.set(view, unfinished);
    return () => (this.#kept = kept);
  }

  /**
   * Shows a program's view as it was last filled, and says whether that is up to date.
   * @param {Program} program
   */
  show(program) {
    this.#run?.abandon();
    this.#setRun(undefined);
    const name = VIEWS.has(program.view) ? program.view : "output";
    for (const tab of this.#tabs) {
      const selected = tab.id === `tab-${name}`;
      tab.setAttribute("aria-selected", String(selected));
      tab.tabIndex = selected ? 0 : -1;
    }
    if (this.#panel.getAttribute("aria-labelledby") !== `tab-${name}`) this.#panel.scrollTo(0, 0);
    this.#panel.setAttribute("aria-labelledby", `tab-${name}`);
    this.#key = this.#keyOf(program);
    this.#shown = this.#kept.get(program.view);
    const invitation = element("p", { class: "placeholder" }, `Run ${(VIEWS.get(name) ?? output).does}.`);
    this.#display(this.#shown?.content ?? invitation);
    return this.#settle();
  }

  /** @param {Program} program */
  edited(program) {
    this.#key = this.#keyOf(program);
    if (!this.#run) this.#settle();
  }

  stop() {
    void this.#run?.stop();
  }

  /** @param {Program} program */
  async run(program) {
    this.show(program);
    const run = new Run();
    this.#setRun(run);
    this.#page.editor.mark([]);
    this.#status.textContent = "Running…";
    if (!this.#shown) this.#display(element("p", { class: "placeholder" }, "Running…"));

    /** @type {Result} */
    const result = { key: this.#key, content: element("div"), status: "", errors: [], place: null };
    this.#growing = result;
    const context = this.#context(program, run, result);
    let reusable = false;
    try {
      const ending = await (VIEWS.get(program.view) ?? output).fill(context);
      result.errors = ending.errors;
      result.status = describe(ending, run.seconds);
      reusable = ending.ending === "finished" || ending.ending === "failed";
    } catch (error) {
      const reason = error instanceof Error ? error.message : String(error);
      const kind = run.stopped ? "faint" : "error";
      // What has come so far stays.
      const view = result.content.matches(".view") ? result.content : element("div", { class: "view" });
      view.querySelector(".progress")?.remove();
      view.prepend(element("p", { class: kind }, prose(run.stopped ? "Stopped." : reason)));
      context.show(view);
      result.status = run.stopped ? "Stopped" : "Not run";
    }
    if (this.#run !== run) return;
    this.#setRun(undefined);
    if (reusable) this.#kept.set(program.view, result);
    else this.#kept.delete(program.view);
    this.#shown = result;
    this.#settle();
  }

  /** Everything that a result depends on. @param {Program} program */
  #keyOf({ file, text, strategy, models }) {
    return [JSON.stringify([file, strategy, models]), text, ...this.#page.needs().map((own) => own.text)].join("\0");
  }

  /** @param {Program} program @param {Run} run @param {Result} result @returns {Context} */
  #context(program, run, result) {
    const { file, text, strategy } = program;
    const { editor } = this.#page;
    const files = enclose(text, this.#page.files());
    const isCurrent = () => result.key === this.#key && (this.#run === run || this.#shown === result);
    return {
      program,
      page: this.#page,
      ask: async (route, fields, hear) => {
        const answer = await run.ask(route, { file, text, files, strategy: strategy || null, ...fields }, hear);
        if (this.#run === run && answer.loaded) this.#page.loaded(answer.loaded);
        return answer;
      },
      stopped: () => run.stopped,
      show: (content) => {
        result.content = content;
        if (this.#run === run) this.#display(content);
      },
      point: (place) => {
        result.place = place;
        if (isCurrent()) editor.point(place);
      },
      visit: (place) => (place.file === file ? isCurrent() && editor.visit(place) : this.#page.visit(place)),
    };
  }

  /** @param {Run | undefined} run */
  #setRun(run) {
    // A disabled button would swallow the keyboard's place.
    if (!run && document.activeElement === this.#stop) find("run", HTMLElement).focus();
    this.#run = run;
    this.#stop.disabled = !run;
    this.#panel.setAttribute("aria-busy", String(Boolean(run)));
    this.#panel.toggleAttribute("data-stale", Boolean(run));
  }

  /** @param {HTMLElement} content */
  #display(content) {
    this.#panel.removeAttribute("data-stale");
    if (content.parentNode === this.#panel) return;
    const focused = this.#panel.contains(document.activeElement) && document.activeElement?.id;
    fill(this.#panel, content);
    if (focused) document.getElementById(focused)?.focus();
  }

  /** Brings the status line and the editor's marks in line with what is shown. */
  #settle() {
    const shown = this.#shown;
    const fresh = shown?.key === this.#key;
    this.#panel.toggleAttribute("data-stale", Boolean(shown) && !fresh);
    this.#status.textContent = fresh ? shown.status : shown ? "Changed since this run" : "Not run";
    this.#page.editor.mark(fresh ? shown.errors : []);
    if (fresh && shown.place) this.#page.editor.point(shown.place);
    return fresh;
  }
}

/** @param {Ending} ending @param {number} seconds */
function describe({ ending, status }, seconds) {
  const time = seconds < 1 ? `${Math.round(seconds * 1000)} ms` : `${seconds.toFixed(1)} s`;
  return {
    finished: `Finished in ${time}${status ? `, with exit status ${status}` : ""}`,
    failed: `Failed after ${time}`,
    stopped: `Stopped after ${time}`,
    displaced: `Stopped after ${time}, to make room for newer runs`,
  }[ending];
}
