// The dialogs of the tutorial and of the builtins.

import { button, element, fill, find, prose } from "./dom.js";
import { markdown } from "./markdown.js";
import { unixLines } from "./shelf.js";

/**
 * @typedef {object} Desk what the tutorial can do with the editor
 * @property {(file: string, text: string, versions: string[]) => void} keep stores a file; `versions` are all its texts in the tutorial
 * @property {(file: string) => boolean} has
 * @property {(file: string, settings?: Partial<import("./records.js").Settings>) => void} run
 */

/** @param {string} name @param {() => void} prepare */
function offer(name, prepare) {
  const dialog = find(name, HTMLDialogElement);
  find(`${name}-close`, HTMLElement).addEventListener("click", () => dialog.close());
  find(`${name}-open`, HTMLElement).addEventListener("click", () => {
    dialog.showModal();
    prepare();
  });
  return dialog;
}

/** @param {string} source @param {Desk} desk */
export function offerTutorial(source, desk) {
  const page = find("lessons", HTMLElement);
  let place = 0;
  const dialog = offer("tutorial", () => page.scrollTo(0, place));
  page.addEventListener("scroll", () => dialog.open && (place = page.scrollTop));
  /** The texts of each file, as far as the tutorial has been read. @type {Map<string, string[]>} */
  const versions = new Map();

  fill(page, markdown(unixLines(source), ([language, file], text) => {
    if (language === "mq" && file) versions.set(file, [...versions.get(file) ?? [], text]);
    const earlier = new Map(versions);
    const action = (/** @type {string} */ label, /** @type {() => void} */ act) => button({ class: "primary" }, () => {
      // So that a reader can start at any step.
      for (const [name, texts] of earlier) if (!desk.has(name)) desk.keep(name, texts.at(-1) ?? "", texts);
      dialog.close();
      act();
    }, label);
    const command = language === "sh" && parseCommand(text);
    const open = language === "mq" && file && action(`Open as ${file}`, () => {
      desk.keep(file, text, versions.get(file) ?? []);
      desk.run(file);
    });
    const run = command && action("Run here", () => {
      const { files, ...settings } = command;
      const name = files.map((own) => own.replace(/\.mq$/, "")).join("-and-") + ".mq";
      if (files.length > 1) desk.keep(name, files.map((own) => `(load "${own}")\n`).join(""), []);
      desk.run(name, settings);
    });
    return element("div", { class: "listing" }, element("pre", {}, text), open, run);
  }));
}

/** A command line that one of the views stands for. A view has its own budget, and shows everything. @param {string} text */
function parseCommand(text) {
  const [, view, files, models] = /^marquetry (compare|laws|differ|discover)((?: \S+\.mq)+)(?: --models (\S+))?(?: --(?:only|require|cases) \S+)*(?: \| .*)?$/.exec(text.trim()) ?? [];
  return view && files ? { view, files: files.trim().split(" "), models: models?.split(",") ?? [] } : undefined;
}

/** @param {import("./api.js").Builtin[]} builtins */
export function offerBuiltins(builtins) {
  const filter = find("builtin-filter", HTMLInputElement);
  const heading = (/** @type {import("./api.js").Builtin} */ { notation, section }) =>
    (notation === "mq" ? section : `In ${notation}${section === notation ? "" : `: ${section}`}`);
  const list = () => {
    const wanted = filter.value.toLowerCase().trim();
    const rank = (/** @type {import("./api.js").Builtin} */ { name, notation }) => Number(notation !== "mq") - 2 * Number(name === wanted);
    const found = builtins
      .filter((own) => wanted.split(/\s+/).every((word) => `${heading(own)} ${own.usage} ${own.text}`.toLowerCase().includes(word)))
      .sort((a, b) => rank(a) - rank(b));
    const sections = [...Map.groupBy(found, heading)].flatMap(([title, members]) => [
      element("h3", {}, title),
      element("dl", {}, members.flatMap(({ usage, text }) => [element("dt", {}, element("code", {}, usage)), element("dd", {}, prose(text))])),
    ]);
    fill(find("entries", HTMLElement), sections.length ? sections : element("p", { class: "placeholder" }, "Nothing matches."));
  };
  filter.addEventListener("input", list);
  offer("builtins", list);
}
