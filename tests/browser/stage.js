// A server, a browser, and a visitor who uses the page. Nothing here waits for a fixed time.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

/** Only a test that fails ever waits this long. */
const PATIENCE = Number(process.env.PATIENCE ?? 180) * 1000;

export async function serve(...flags) {
  const child = spawn(process.env.MARQUETRY, ["serve", "--port", "0", ...flags], { stdio: ["ignore", "pipe", "inherit"] });
  const ended = new Promise((resolve) => child.once("exit", resolve));
  process.once("exit", () => child.kill());
  const end = () => (child.kill(), ended);
  for await (const line of createInterface(child.stdout)) return { url: /http:\S+/.exec(line)[0], end };
  throw new Error("the server did not start");
}

export function launch() {
  // Playwright adds the flags that keep Chromium off the network and let it start as root.
  return chromium.launch({ executablePath: process.env.CHROMIUM, args: ["--disable-gpu", "--disable-quic"], timeout: PATIENCE });
}

export class Visitor {
  /** The routes that the page has posted to. */
  posted = [];
  /** Script errors, violations of the content policy, and requests to anywhere else. */
  complaints = [];

  static async arrive(browser, url, options = {}) {
    const context = await browser.newContext({ viewport: { width: 1280, height: 720 }, ...options });
    context.setDefaultTimeout(PATIENCE);
    if (process.env.PAGE_FROM_DISK) {
      await context.route(/\/([\w/]+\.(js|css))?$/, async (route) => {
        const name = new URL(route.request().url()).pathname.slice(1) || "index.html";
        const response = name === "index.html" ? await route.fetch() : undefined;
        const headers = response && { "content-security-policy": response.headers()["content-security-policy"] };
        return route.fulfill({ headers, path: fileURLToPath(new URL(`../../src/serve/page/${name}`, import.meta.url)) });
      });
    }
    return new Visitor(await context.newPage(), url);
  }

  constructor(page, url) {
    Object.assign(this, { page, url, source: page.locator("#text"), panel: page.getByRole("tabpanel") });
    page.on("pageerror", (error) => this.complaints.push(error.stack));
    page.on("dialog", (dialog) => this.complaints.push(`${dialog.type()}: ${dialog.message()}`) && dialog.dismiss());
    page.on("console", (message) => {
      const expected = message.location().url.includes("/api/");
      if (message.type() === "error" && !expected) this.complaints.push(message.text());
    });
    page.on("request", (request) => {
      if (!request.url().startsWith(this.url) && !/^(data|blob):/.test(request.url())) this.complaints.push(request.url());
      if (request.method() === "POST") this.posted.push(request.url().split("/").at(-1));
    });
  }

  /** Loads the page afresh, and waits until it has done what it does by itself. */
  async visit(fragment = "") {
    await this.page.goto("about:blank");
    await this.page.goto(this.url + fragment);
    await this.idle();
  }

  /** The page marks itself busy in the very event that starts a run, so this cannot come too early. */
  idle() {
    return this.page.locator('#panel[aria-busy="false"]').waitFor();
  }

  button(name) {
    return this.page.getByRole("button", { name, exact: true });
  }

  async pick(example) {
    await this.button("Examples").click();
    await this.page.locator(`[data-file="examples/${example}"]`).click();
    await this.idle();
  }

  async write(notation, text) {
    await this.button("Add a program").click();
    if (notation !== "mq") await this.page.getByLabel("Notation").selectOption(notation);
    await this.source.fill(text);
  }

  async create(name, text) {
    await this.write("mq", text);
    await this.rename(name);
  }

  async rename(name) {
    await this.button("Rename").click();
    await this.page.locator("#name").fill(name);
    await this.page.keyboard.press("Enter");
  }

  /** Gives every search this many cases, so that a test takes no longer on a slow build. */
  budget(cases) {
    return this.page.route(/api\/(laws|differ|discover)$/, (route) => route.continue({ postData: { ...route.request().postDataJSON(), cases } }));
  }

  /** The programs in the row above the editor. */
  tabs() {
    return this.texts("#files button");
  }

  /** The fragment of the open program's link. */
  async share() {
    await this.button("Share").click();
    await this.button("Close").click();
    return new URL(await this.page.locator("#link").inputValue()).hash;
  }

  async run() {
    await this.source.press("Control+Enter");
    await this.idle();
  }

  async view(name) {
    await this.page.getByRole("tab", { name }).click();
    await this.idle();
  }

  texts(selector) {
    return this.page.locator(selector).allTextContents();
  }

  async text(selector) {
    return (await this.texts(selector)).join("");
  }
}

let shared;
after(async () => {
  const [server, browser] = (await shared) ?? [];
  await Promise.all([browser?.close(), server?.end()]);
});

/** A test whose visitor has a new profile and has not yet loaded the page. */
export function scene(name, body, options) {
  test(name, async () => {
    shared ??= Promise.all([serve("--timeout", "600"), launch()]);
    const [server, browser] = await shared;
    const visitor = await Visitor.arrive(browser, server.url, options);
    try {
      await body(visitor);
      assert.deepEqual(visitor.complaints, []);
    } finally {
      await visitor.page.context().close();
    }
  });
}
