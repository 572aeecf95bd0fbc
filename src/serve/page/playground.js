// The open program, and the controls that change it.

import { download, offerOpening } from "./disk.js";
import { element, fill, find } from "./dom.js";
import { Editor } from "./editor/editor.js";
import { decode } from "./link.js";
import { offerBuiltins, offerTutorial } from "./manual.js";
import { askName } from "./naming.js";
import { NOTATIONS, hasScenario, notationOf } from "./notations.js";
import { clearNotice, complain, notify } from "./notice.js";
import { baseOf, normalise } from "./paths.js";
import { Picker } from "./picker.js";
import { Results } from "./results.js";
import { share } from "./sharing.js";
import { Shelf } from "./shelf.js";
import { recall, remember, watch } from "./storage.js";
import { Strip } from "./strip.js";

/**
 * @typedef {import("./shelf.js").Program} Program
 * @typedef {import("./records.js").Settings} Settings
 */

const FIRST = "examples/compare/missing-requirement.mq";

/** @param {{ file: string }[]} programs */
const names = (programs) => programs.map(({ file }) => `\`${file}\``).join(", ");

export class Playground {
  #notation = find("notation", HTMLSelectElement);
  #strategy = find("strategy", HTMLSelectElement);
  #revert = find("revert", HTMLElement);
  #catalogue;
  #editor;
  #shelf;
  #strip;
  #picker;
  #results;
  #program;
  /** The programs that the open one names. Not looked for on every key. @type {Program[]} */
  #needs = [];
  /** The paths that it loaded when it last ran. @type {string[]} */
  #loaded = [];
  /** Those that it defined when it last ran. @type {string[]} */
  #ownStrategies = [];
  /** The programs that choosing a view may run: examples, and those that the visitor has run. @type {Set<string>} */
  #armed = new Set();

  /** @param {import("./api.js").Catalogue} catalogue */
  constructor(catalogue) {
    this.#catalogue = catalogue;
    this.#editor = new Editor(catalogue.builtins, (text) => this.#edited(text));
    const shelf = (this.#shelf = new Shelf(catalogue.examples, (copy, original) => {
      const sentence = `${names([original])} was edited in two tabs at once. The other text is kept as ${names([copy])}.`;
      notify(sentence, { label: "Open it", action: () => this.#open(copy) });
      this.#survey();
    }));
    this.#program = shelf.get(recall("current") ?? FIRST) ?? shelf.get(FIRST) ?? shelf.add({});
    this.#strip = new Strip(shelf, (program) => this.#open(program));
    this.#picker = new Picker(shelf, (program) => this.#open(program), () => this.#survey());
    this.#results = new Results({
      editor: this.#editor,
      catalogue,
      needs: () => this.#needs,
      files: () => this.#files(),
      loaded: (paths) => (this.#loaded = paths),
      find: (file) => shelf.find(file, this.#program.group),
      visit: (place) => this.#visit(place),
      strategies: (known) => this.#strategies(known),
      chooseModels: (models) => this.#change({ models }),
      openScenario: (scenario, description) => this.#openScenario(scenario, description),
    }, (view) => this.#change({ view }));
  }

  async start() {
    this.#offerControls();
    offerBuiltins(this.#catalogue.builtins);
    offerTutorial(this.#catalogue.tutorial, {
      has: (file) => Boolean(this.#shelf.find(file, "")),
      keep: (file, text, versions) => this.#shelf.put({ file, text, group: "" }, versions),
      run: (file, settings) => this.#openLesson(file, settings),
    });
    offerOpening((texts, complaints) => this.#openTexts(texts, complaints));
    watch("program.", (id) => this.#catchUp(id));
    // A page in the browser's cache hears of nothing.
    addEventListener("pageshow", ({ persisted }) => persisted && this.#catchUp(this.#program.id));
    addEventListener("beforeunload", (event) => this.#shelf.records.areSaved || event.preventDefault());
    addEventListener("hashchange", () => location.hash && this.#openLink());
    if (location.hash) return this.#openLink();
    // A phone has no room for a greeting.
    const greets = recall("current") === null && matchMedia("(width >= 600px)").matches;
    this.#open(this.#program, { focus: false });
    const offer = { label: "Start the tutorial", action: () => find("tutorial-open", HTMLElement).click() };
    if (greets) notify("New here? Write a composition operator of your own in ten minutes.", offer);
  }

  #offerControls() {
    fill(this.#notation, [...NOTATIONS].map(([value, { title }]) => element("option", { value }, `.${value} ${title}`)));
    this.#notation.addEventListener("change", () => {
      this.#rename(this.#shelf.freeName({ ...this.#program, file: this.#program.file.replace(/(\.[^./]*)?$/, `.${this.#notation.value}`) }));
    });
    this.#strategy.addEventListener("change", () => this.#change({ strategy: this.#strategy.value }));
    const isTaken = (/** @type {string} */ file) => Boolean(this.#shelf.find(file, this.#program.group));
    const actions = {
      run: () => this.#run(),
      share: () => this.#share(),
      examples: () => this.#picker.show(this.#program.id),
      add: () => this.#open(this.#shelf.add({ group: this.#program.group })),
      rename: () => askName(this.#program.file, isTaken, (file) => this.#rename(file)),
      download: () => download(this.#program),
      delete: () => this.#delete(),
      revert: () => this.#revertExample(),
    };
    for (const [id, action] of Object.entries(actions)) find(id, HTMLElement).addEventListener("click", action);
    document.addEventListener("keydown", (event) => {
      if (document.querySelector("dialog[open]")) return;
      const command = event.ctrlKey || event.metaKey;
      if (command && event.key === "Enter") actions.run();
      else if (command && event.key === "k") actions.examples();
      else if (event.key === "Escape") this.#results.stop();
      else return;
      event.preventDefault();
    });
  }

  /** @param {Program} program @param {{ armed?: boolean, focus?: boolean }} [how] */
  #open(program, { armed = this.#shelf.isPristine(program) || this.#armed.has(program.id), focus = true } = {}) {
    clearNotice();
    this.#armed[armed ? "add" : "delete"](program.id);
    // The caller's copy may be older than another tab's edit.
    const { file, text } = this.#shelf.get(program.id) ?? program;
    [this.#program, this.#ownStrategies, this.#loaded] = [{ ...program, file, text }, [], []];
    remember("current", program.id);
    this.#editor.show(this.#program);
    // On a phone the focus would bring up the keyboard.
    if (focus && matchMedia("(hover: hover)").matches) this.#editor.focus();
    this.#results.clear();
    this.#change({});
  }

  async #openLink() {
    const fragment = location.hash;
    // From here on the program is the visitor's, and a reload must bring back the edits to it.
    history.replaceState(null, "", location.pathname);
    try {
      const shared = await decode(fragment);
      this.#open(this.#shelf.receive(shared), { armed: false, focus: false });
      const isCarried = (/** @type {Program} */ { text }) => shared.others.some((own) => own.text === text);
      const edited = this.#needs.filter((own) => !this.#shelf.isPristine(own) && !isCarried(own));
      const warning = edited.length ? ` It loads your own ${names(edited)}.` : "";
      notify(`This program came from a link and has not been run. Read it, then press Run.${warning}`);
    } catch (error) {
      this.#open(this.#program, { focus: false });
      complain(error);
    }
  }

  /** @param {import("./link.js").File[]} texts @param {string[]} complaints */
  #openTexts(texts, complaints) {
    const all = texts.map((text) => this.#shelf.put({ ...text, group: this.#program.group }));
    if (all[0]) this.#open(all[0].program, { armed: false });
    const kept = all.flatMap(({ program, aside }) => (aside ? `The earlier ${names([program])} is kept as ${names([aside])}.` : []));
    if (complaints.length || kept.length) notify([...complaints, ...kept].join(" "));
  }

  /** @param {string} file @param {Partial<Settings>} [settings] */
  #openLesson(file, settings) {
    const program = this.#shelf.find(file, "");
    if (!program) return;
    // `check-laws` searches within one run's time and shows no progress, unlike the view.
    const view = hasScenario(program) ? "compare" : program.text.includes("(check-laws") ? "laws" : "output";
    this.#open({ ...program, view, models: [], ...settings }, { armed: true });
    notify("The tutorial keeps your place.", { label: "Back to the tutorial", action: () => find("tutorial-open", HTMLElement).click() });
  }

  /** @param {Partial<Program>} scenario @param {string} description */
  #openScenario(scenario, description) {
    const previous = this.#program;
    const resume = this.#results.suspend(previous.view);
    this.#open(this.#shelf.add({ view: "compare", ...scenario, group: previous.group }), { armed: true });
    const back = () => {
      this.#open(previous, { armed: false });
      resume();
      this.#armed.add(previous.id);
      this.#change({});
      find("panel", HTMLElement).focus();
    };
    notify(description, { label: `Back to the ${previous.view === "differ" ? "differences" : "laws"}`, action: back });
  }

  /** Goes to a place in another program. @param {import("./api.js").Place} place */
  #visit(place) {
    const [previous, program] = [this.#program, this.#shelf.find(place.file, this.#program.group)];
    if (!program) return;
    this.#open(program, { armed: false });
    this.#editor.visit(place);
    notify(`${names([previous])} failed here.`, { label: "Run it again", action: () => this.#open(previous) });
  }

  /** An example keeps its name and its edits, and a copy gets the new one. @param {string} file */
  #rename(file) {
    const [shelf, before] = [this.#shelf, this.#program];
    const users = [...shelf.files(before.group).values()].filter((own) => shelf.needs(own).some(({ id }) => id === before.id));
    if (shelf.isExample(before.id)) return this.#open(shelf.add({ ...before, file }), { focus: false });
    shelf.save(before, { ...before, file });
    this.#open(before, { armed: false, focus: false });
    if (users.length) notify(`${names([before])} is still named in ${names(users)}.`);
  }

  #delete() {
    const [shelf, gone] = [this.#shelf, this.#program];
    shelf.records.remove(gone.id);
    this.#open(shelf.own().findLast(({ group }) => group === gone.group) ?? shelf.get(FIRST) ?? shelf.add({}));
    notify(`${names([gone])} is deleted.`, { label: "Undo", action: () => this.#open(shelf.add(gone)) });
  }

  #revertExample() {
    const { id, text } = this.#program;
    const restore = (/** @type {string} */ text) => {
      this.#shelf.save(this.#program, { ...this.#program, text });
      this.#armed.delete(id);
      this.#open(this.#program);
    };
    restore(this.#shelf.original(id) ?? text);
    // After more typing this would take that away, and the editor's own undo still serves.
    const undo = () => (this.#shelf.isPristine(this.#program) ? restore(text) : notify("Undo in the editor goes back step by step."));
    notify("The example is as it came.", { label: "Undo", action: undo });
  }

  #share() {
    const others = this.#shelf.needs(this.#program, this.#loaded).filter((own) => !this.#shelf.isPristine(own));
    share({ ...this.#program, others }).catch(complain);
  }

  /** Every file that the program could load, those that it is known to need first. */
  #files() {
    const { id, group } = this.#program;
    const all = this.#shelf.files(group);
    const needed = [...this.#needs.map(({ file }) => normalise(file)), ...this.#loaded];
    return [...new Set([...needed, ...all.keys()])].flatMap((name) => all.get(name) ?? []).filter((own) => own.id !== id);
  }

  #run() {
    // Run is also for trying something else in the first screen's editor, which has no table.
    const { id, view, text } = this.#program;
    if (view === "compare" && !hasScenario(this.#program) && !text.includes("(load ")) this.#settle({ view: "output" });
    if (!this.#armed.has(id)) clearNotice();
    this.#armed.add(id);
    this.#survey();
    void this.#results.run(this.#program);
  }

  /** @param {string} text */
  #edited(text) {
    const [shelf, before] = [this.#shelf, this.#program];
    this.#program = { ...before, text };
    shelf.save(before, this.#program);
    if (shelf.isPristine(before) !== shelf.isPristine(this.#program)) this.#survey();
    else this.#strategies();
    this.#warnOfStorage();
    this.#results.edited(this.#program);
  }

  /** Follows what another tab did to a program. @param {string} id */
  #catchUp(id) {
    this.#shelf.changedElsewhere(id);
    if (id === this.#program.id) {
      // Nothing takes a program from under the editor, not even deleting it.
      if (!this.#shelf.get(id)) this.#shelf.save(this.#program, this.#program);
      const { file, text } = this.#shelf.get(id) ?? this.#program;
      this.#program = { ...this.#program, file, text };
      this.#editor.show(this.#program);
    }
    this.#survey();
    this.#results.edited(this.#program);
  }

  /** Makes a change that the view follows at once. @param {Partial<Settings>} change */
  #change(change) {
    this.#settle(change);
    this.#survey();
    this.#warnOfStorage();
    if (!this.#results.show(this.#program) && this.#armed.has(this.#program.id)) void this.#results.run(this.#program);
  }

  /** @param {Partial<Settings>} change */
  #settle(change) {
    this.#program = { ...this.#program, ...change };
    this.#shelf.records.keepSettings(this.#program.id, this.#program);
  }

  #warnOfStorage() {
    if (this.#shelf.records.areSaved) return;
    notify("This browser's storage is full or switched off, so edits will not survive a reload. Download or Share keeps them.");
  }

  /** Brings the controls in line with the program and those that it names. */
  #survey() {
    const program = this.#program;
    this.#needs = this.#shelf.needs(program);
    this.#strip.show(program, this.#needs);
    document.title = `${baseOf(program.file)} · Marquetry`;
    this.#revert.hidden = !this.#shelf.isExample(program.id) || this.#shelf.isPristine(program);
    find("delete", HTMLElement).hidden = this.#shelf.isExample(program.id);
    this.#notation.value = notationOf(program.file);
    this.#strategies();
  }

  /** Lists the strategies, in the control too. @param {string[]} [known] those of a run */
  #strategies(known) {
    this.#ownStrategies = known ?? this.#ownStrategies;
    const { file, text, strategy } = this.#program;
    const all = [...new Set([...this.#catalogue.strategies, ...this.#ownStrategies])];
    const values = [...new Set(["", ...all, strategy])];
    if (values.join() !== [...this.#strategy.options].map(({ value }) => value).join()) {
      fill(this.#strategy, values.map((value) => element("option", { value }, value || "as written")));
    }
    this.#strategy.value = strategy;
    const closes = notationOf(file) === "mix" || (notationOf(file) === "mq" && /\((close|load|require)\s/.test(text));
    find("strategy-label", HTMLElement).hidden = !closes && !strategy;
    return all;
  }
}
