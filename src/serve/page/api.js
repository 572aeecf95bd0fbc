// The server's routes, and the shapes of their answers.

/**
 * @typedef {{ file: string, topic: string, summary: string, text: string }} Example
 * @typedef {{ examples: Example[], strategies: string[] }} Catalogue
 *
 * @typedef {{ file: string, line: number, column: number, start: number, end: number }} Place
 *   `start` and `end` count bytes of UTF-8.
 * @typedef {{ code: string, message: string, text: string, labels: (Place & { text: string })[] }} Fault
 * @typedef {{ ending: "finished" | "failed" | "stopped" | "displaced", status: number, errors: Fault[] }} Ending
 *
 * @typedef {{ rule: string, detail: string, depth: number } & (Place | { file: null })} Event
 * @typedef {{ stdout: string, stderr: string, strategies: string[], events: Event[], omitted: number }} Ran
 *
 * @typedef {{ outcome: string, text: string, message: string | null, effects: string[] }} Cell
 * @typedef {{ step: string, label: string, differs: boolean, cells: Cell[] }} Row
 * @typedef {{ row: number, explanation: string[] }} Difference
 * @typedef {{ title: string, models: string[], rows: Row[], first_difference: Difference | null, code: string[] }} Scenario
 *
 * @typedef {{ verdict: string, text: string, reason: string | null, counterexample: string | null }} Finding
 * @typedef {{ name: string, statement: string, results: Finding[] }} Law
 * @typedef {{ seed: number, cases: number, models: string[], laws: Law[] }} LawTable
 *
 * @typedef {{ name: string, status: string, origin: string, original: string, place: string | null, path: string[] }} Member
 * @typedef {{ name: string, kind: string, place: string | null, members: Member[] }} Composite
 *
 * @typedef {object} Answers
 * @property {Ending & Partial<Ran>} run
 * @property {Ending & { models?: string[], comparison?: { scenarios: Scenario[] } }} compare
 * @property {Ending & { models?: string[], laws?: LawTable }} laws
 * @property {Ending & { svg?: string, explanation?: { composites: Composite[] } }} explain
 */

/**
 * @param {string} route
 * @param {object} [body]
 * @param {AbortSignal} [signal]
 * @returns {Promise<unknown>}
 */
async function call(route, body, signal) {
  const post = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${route}`, { ...(body && post), signal }).catch((cause) => {
    throw new Error("The server does not answer. Is `marquetry serve` still running?", { cause });
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(`The server refused: ${answer.error}.`);
  return answer;
}

export async function catalogue() {
  return /** @type {Catalogue} */ (await call("catalogue"));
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
   */
  async ask(route, order) {
    const body = { ...order, id: this.#id };
    return /** @type {Answers[Route]} */ (await call(route, body, this.#connection.signal));
  }

  /** Stops the program, and lets its answer bring what it has printed. */
  async stop() {
    this.stopped = true;
    const answer = await call("stop", { id: this.#id }).catch(() => ({ stopped: false }));
    // The order may not have arrived yet.
    if (!(/** @type {{ stopped: boolean }} */ (answer).stopped)) this.abandon();
  }

  /** Closes the connection, which also stops the program. */
  abandon() {
    this.stopped = true;
    this.#connection.abort();
  }
}
