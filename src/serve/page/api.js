// The server's routes, and the shapes of their answers.

/**
 * @typedef {{ file: string, topic: string, summary: string, text: string }} Example
 * @typedef {{ name: string, notation: string, section: string, usage: string, text: string }} Builtin
 * @typedef {{ examples: Example[], strategies: string[], models: string[], languages: string[], builtins: Builtin[], tutorial: string }} Catalogue
 *
 * @typedef {{ file: string, line: number, column: number, start: number, end: number }} Place
 *   `start` and `end` count bytes of UTF-8.
 * @typedef {{ code: string, message: string, text: string, labels: (Place & { text: string })[] }} Fault
 * @typedef {{ ending: "finished" | "failed" | "stopped" | "displaced", status: number, errors: Fault[], loaded?: string[] }} Ending
 *
 * @typedef {{ rule: string, detail: string, depth: number } & (Place | { file: null })} Event
 * @typedef {{ stdout: string, stderr: string, strategies: string[], events: Event[], omitted: number }} Ran
 *
 * @typedef {{ outcome: string, text: string, message: string | null, effects: string[], expected?: { text: string, met: boolean } }} Cell
 * @typedef {{ step: string, label: string, differs: boolean, cells: Cell[] }} Row
 * @typedef {{ row: number, explanation: string[] }} Difference
 * @typedef {{ title: string, models: string[], rows: Row[], first_difference: Difference | null, code: string[] }} Scenario
 *
 * @typedef {{ verdict: string, text: string, reason: string | null, counterexample: string | null, set_aside: number }} Finding
 * @typedef {{ name: string, statement: string, results: Finding[] }} Law
 * @typedef {{ seed: number, cases: number, models: string[], laws: Law[], unexercised: string[][], note: string | null }} LawTable
 *
 * @typedef {{ models: string[], scenario: string, sentence: string, table: Scenario }} Separation
 * @typedef {object} Differences
 * @property {string[]} models
 * @property {Separation[]} differences
 * @property {string} coverage
 * @property {{ models: string[], alike: boolean, tried: number }[]} pairs
 * @property {Record<string, string[]>} closest
 * @property {Record<string, string[]>} unshared
 *
 * @typedef {{ equation: string, condition: string | null, definition: string, scenario?: string | null, models: string[], fails: string[] }} Equation
 * @typedef {{ models: string[], laws: Equation[], coverage: string }} Discovery
 *
 * @typedef {{ scenario: number, model: string, extension: string, text: string | null, error: Fault | null }} Export
 *
 * @typedef {{ name: string, status: string, origin: string, original: string, place: string | null, path: string[] }} Member
 * @typedef {{ name: string, kind: string, place: string | null, members: Member[], scenario?: string, model?: string, note?: string | null }} Composite
 *
 * @typedef {{ stdout?: string, stderr?: string, progress?: { tried: number, of: number | null }, finding?: unknown }} News what comes before an answer
 *
 * @typedef {object} Answers
 * @property {Ending & Partial<Ran>} run
 * @property {Ending & { models?: string[], comparison?: { scenarios: Scenario[] }, exports?: Export[] }} compare
 * @property {Ending & { models?: string[], laws?: LawTable }} laws
 * @property {Ending & { models?: string[], differ?: Differences }} differ
 * @property {Ending & { models?: string[], discover?: Discovery }} discover
 * @property {Ending & { svg?: string, explanation?: { composites: Composite[] } }} explain
 */

/** The server's limit on a request, less room for what is not text. */
const MAX_REQUEST = (1 << 20) - (1 << 15);

/** @param {unknown} cause @returns {never} */
function unreachable(cause) {
  throw new Error("The server does not answer. Is `marquetry serve` still running?", { cause });
}

/**
 * @param {string} route
 * @param {object} [body]
 * @param {AbortSignal} [signal]
 */
async function call(route, body, signal) {
  const post = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${route}`, { ...(body && post), signal }).catch(unreachable);
  if (!response.ok) throw new Error(`The server refused: ${(await response.json()).error}.`);
  return response;
}

/** @returns {Promise<Catalogue>} */
export async function catalogue() {
  return (await call("catalogue")).json();
}

/**
 * The `files` of an order. Those for which the text leaves no room go by name only.
 * @param {string} text
 * @param {import("./link.js").File[]} files
 */
export function enclose(text, files) {
  const size = (/** @type {string} */ own) => new TextEncoder().encode(JSON.stringify(own)).length;
  let room = MAX_REQUEST - size(text);
  return Object.fromEntries(files.filter(({ file }) => size(file) <= 255 + 2).map(({ file, text }) => {
    if (size(text) > room) return [file, null];
    room -= size(text);
    return [file, text];
  }));
}

/** The requests that fill one view, which are stopped together. */
export class Run {
  #id = crypto.randomUUID();
  #connection = new AbortController();
  #start = performance.now();
  stopped = false;

  get seconds() {
    return (performance.now() - this.#start) / 1000;
  }

  /**
   * @template {keyof Answers} Route
   * @param {Route} route
   * @param {object} order
   * @param {(news: News) => void} [hear]
   * @returns {Promise<Answers[Route]>}
   */
  async ask(route, order, hear) {
    const { body } = await call(route, { ...order, id: this.#id, stream: true }, this.#connection.signal);
    const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
    let [answer, rest] = [undefined, ""];
    for (let text; (text = (await reader?.read().catch(unreachable))?.value) !== undefined; ) {
      const lines = text.split("\n");
      lines[0] = rest + lines[0];
      rest = lines.pop() ?? "";
      for (const news of lines.map((line) => JSON.parse(line))) {
        if (news.answer) answer = news.answer;
        else hear?.(news);
      }
    }
    return answer ?? unreachable("the answer was cut short");
  }

  /** Stops the program, and lets its answer bring what it has printed. */
  async stop() {
    this.stopped = true;
    const answer = await call("stop", { id: this.#id }).then((own) => own.json(), () => ({}));
    // The order may not have arrived yet.
    if (!answer.stopped) this.abandon();
  }

  /** Closes the connection, which also stops the program. */
  abandon() {
    this.stopped = true;
    this.#connection.abort();
  }
}
