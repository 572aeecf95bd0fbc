// The five notations, as far as colouring and editing them takes.

/**
 * @typedef {"comment" | "string" | "constant" | "keyword" | "type" | "bracket" | "name"} Kind
 * @typedef {{ kind: Kind, start: number, end: number }} Token
 * @typedef {[Kind, string][]} Rules patterns in order of priority, without capturing groups
 * @typedef {{ rules: Rules, keywords: string, isLisp: boolean }} Grammar
 */

const raw = String.raw;
const STRING = raw`"[^"\\]*(?:\\[^]?[^"\\]*)*"?`;
const BRACKET = raw`[()\[\]{}]`;
const LETTER = raw`[\p{L}\p{N}_']`;
const SYMBOL = raw`[^\s()\[\]{}"'\x60,;]`;

/** @param {string} list @param {string} letter what may not follow */
const words = (list, letter) => `(?:${list.replaceAll("*", raw`\*`).split(/\s+/).join("|")})(?!${letter})`;

/** @param {string} keywords @param {Rules} [own] @returns {Grammar} */
const lisp = (keywords, own = []) => ({ keywords, isLisp: true, rules: [
  ...own,
  ["comment", ";.*"],
  ["string", STRING],
  ["bracket", BRACKET],
  ["keyword", raw`(?<=\()define${SYMBOL}*`],
  ["keyword", raw`(?<=\()${words(`lambda let let* set if cond when unless while and or quote ${keywords}`, SYMBOL)}`],
  ["constant", raw`'${SYMBOL}+|[\-+]?\d[\w.]*(?!${SYMBOL})`],
  ["type", raw`<${SYMBOL}+>|\p{Lu}${SYMBOL}*`],
  ["name", `${SYMBOL}+`],
] });

/** @param {string} keywords @param {Rules} own @returns {Grammar} */
const infix = (keywords, own) => ({ keywords, isLisp: false, rules: [
  ...own,
  ["string", STRING],
  ["bracket", BRACKET],
  ["keyword", words(keywords, LETTER)],
  ["constant", raw`${words("true false nil", LETTER)}|\d\w*(?:\.\d+)?`],
  ["type", raw`\p{Lu}${LETTER}*`],
  ["name", `${LETTER}+`],
] });

/** Only the start of a comment that nests; `scan` finds its end. @type {Rules} */
const NESTING = [["comment", raw`\(\*`]];

/** @param {string} title @param {[string, string]} comment its start and end @param {Grammar} grammar */
function notation(title, comment, { rules, keywords, isLisp }) {
  const pattern = new RegExp(rules.map(([, own]) => `(${own})`).join("|"), "gu");
  return { title, comment, isLisp, keywords: keywords.split(/\s+/), pattern, kinds: rules.map(([kind]) => kind) };
}

/** By extension. */
export const NOTATIONS = new Map([
  ["mq", notation("kernel", [";", ""], lisp(`letrec begin try catch match case load require provide new with-evaluator with-applicator
    object extend field method required import alias exclude send delegate
    mixin deferred export export-do local local-do submixin order trigger
    sum freeze freeze* hide delete rename close project doall mdo
    scenario extends part instance compose probe models requires uses init private-method private-field
    combine override expect expect-refusal refused super other ask instantiate outer step member annotation with`))],
  ["at", notation("AmbientTalk", ["//", ""], infix("def deftype import alias exclude self super", [
    ["comment", raw`//.*|^#!.*|/\*[^]*?(?:\*/|$)`],
    ["keyword", raw`\p{L}${LETTER}*:(?!=)`],
  ]))],
  ["mix", notation("lazy mixins", ["(*", "*)"], infix(`and as begin do done downto else end for fun function if in
    let match mixin mod order rec then to trigger type val when while with
    strategy close freeze* freeze hide rename`, NESTING))],
  ["cms", notation("CMS", ["(*", "*)"], infix(`mix import as export local end let mdo in fun if then else
    doall ret`, NESTING))],
  ["l", notation("Maru", [";", ""], lisp("form quasiquote", [["constant", raw`\?\\?.`], ["comment", "^#!.*"]]))],
]);

/** The extension of a file, or `mq` if it names no notation. @param {string} file */
export function notationOf(file) {
  const extension = file.slice(file.lastIndexOf(".") + 1).toLowerCase();
  return NOTATIONS.has(extension) ? extension : "mq";
}

/** @param {string} file */
export function syntaxOf(file) {
  return /** @type {ReturnType<typeof notation>} */ (NOTATIONS.get(notationOf(file)));
}

/**
 * @param {string} file
 * @param {string} text
 * @param {number} [start] an offset that is within no token
 * @returns {Generator<Token>}
 */
export function* scan(file, text, start = 0) {
  const { pattern, kinds } = syntaxOf(file);
  for (let end = start, match; (pattern.lastIndex = end), (match = pattern.exec(text)); ) {
    end = match[0] === "(*" ? endOfComment(text, match.index) : pattern.lastIndex;
    yield { kind: kinds[match.indexOf(match[0], 1) - 1] ?? "name", start: match.index, end };
  }
}

/** @param {string} text @param {number} start */
function endOfComment(text, start) {
  const mark = /\(\*|\*\)/g;
  mark.lastIndex = start;
  for (let depth = 0, match; (match = mark.exec(text)); ) {
    depth += match[0] === "(*" ? 1 : -1;
    if (depth === 0) return mark.lastIndex;
  }
  return text.length;
}

/** Whether a program has a `(scenario …)` form at its top level. @param {{ file: string, text: string }} program */
export function hasScenario({ file, text }) {
  if (notationOf(file) !== "mq" || !text.includes("scenario")) return false;
  let [depth, isHead] = [0, false];
  for (const { kind, start, end } of scan(file, text)) {
    if (isHead && text.slice(start, end) === "scenario") return true;
    const step = kind === "bracket" ? ("([{".includes(text.charAt(start)) ? 1 : -1) : 0;
    depth += step;
    isHead = depth === 1 && step === 1;
  }
  return false;
}
