// Edits across a reload, and links.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { deflateSync, inflateSync } from "node:zlib";
import { scene } from "./stage.js";

const sample = (name) => readFileSync(new URL(`samples/${name}`, import.meta.url), "utf8").trim();
const link = (text, fields = "file=a.mq") => `#v=1&${fields}&text=${deflateSync(text).toString("base64url")}`;

scene("edits survive a reload and a visit to another example, and can be reverted", async (visitor) => {
  await visitor.visit();
  await visitor.pick("kernel/new-expression.mq");
  const original = await visitor.source.inputValue();
  await visitor.source.fill("(println 'mine)");
  visitor.posted = [];
  await visitor.visit();
  assert.equal(await visitor.source.inputValue(), "(println 'mine)");
  assert.deepEqual(visitor.posted, []);

  await visitor.pick("kernel/scoped-rules.mq");
  await visitor.pick("kernel/new-expression.mq");
  assert.equal(await visitor.source.inputValue(), "(println 'mine)");
  await visitor.button("Revert").click();
  assert.equal(await visitor.source.inputValue(), original);
  await visitor.button("Undo").click();
  assert.equal(await visitor.source.inputValue(), "(println 'mine)");
});

scene("a program of one's own is listed until it is deleted", async (visitor) => {
  await visitor.visit();
  await visitor.write("mix", "(* Mine *)");
  await visitor.pick("kernel/new-expression.mq");
  await visitor.visit();
  await visitor.button("Examples").click();
  assert.equal(await visitor.text('[data-file="untitled.mix"] .faint'), "(* Mine *)");
  await visitor.button("Delete").click();
  await visitor.button("Close").click();
  await visitor.button("Examples").click();
  assert.equal(await visitor.page.locator('[data-file="untitled.mix"]').count(), 0);
});

scene("a shared link holds the program, and opening it runs nothing", async (visitor) => {
  const text = 'let main = "λ & <b> 😀 100%"\n';
  await visitor.visit();
  await visitor.write("mix", text);
  await visitor.page.locator("#strategy").selectOption("eager");
  await visitor.button("Share").click();
  await visitor.button("Copy").click();
  await visitor.button("Copied").waitFor();
  const shared = new URL(await visitor.page.evaluate(() => navigator.clipboard.readText()));
  assert.equal(shared.origin + shared.pathname + shared.search, visitor.url);
  const fields = new URLSearchParams(shared.hash.slice(1));
  assert.equal(fields.get("v"), "1");
  assert.equal(inflateSync(Buffer.from(fields.get("text"), "base64url")).toString(), text);

  await visitor.page.evaluate(() => localStorage.clear());
  visitor.posted = [];
  await visitor.visit(shared.hash);
  assert.equal(await visitor.source.inputValue(), text);
  assert.equal(await visitor.page.locator("#strategy").inputValue(), "eager");
  assert.match(await visitor.text("#notice"), /has not been run/);
  await visitor.view("Trace");
  await visitor.view("Output");
  await visitor.visit();
  assert.deepEqual(visitor.posted, []);
  await visitor.run();
  assert.match(await visitor.text(".stdout"), /^main = ".* & <b> /);
}, { permissions: ["clipboard-read", "clipboard-write"] });

scene("a link of version 1 opens for ever", async (visitor) => {
  await visitor.visit("#v=1&file=answer.mix&view=output&strategy=eager&text=eJzLSS1RyE3MzFOwVTBT0FIwBwAr4ARf");
  assert.equal(await visitor.source.inputValue(), "let main = 6 * 7");
  await visitor.run();
  assert.equal(await visitor.text(".stdout"), "main = 42\n");
  await visitor.visit(sample("link-1.txt"));
  await visitor.run();
  assert.equal(await visitor.text(".view h3"), "Shared λ");
  assert.deepEqual(await visitor.texts("thead small"), ["trait import", "lazy mixin sum"]);
});

scene("all that storage of version 1 holds opens for ever", async (visitor) => {
  await visitor.visit();
  await visitor.page.evaluate((stored) => {
    localStorage.clear();
    Object.assign(localStorage, stored);
  }, JSON.parse(sample("storage-1.json")));
  const programs = {
    "untitled.mq": "(println 'first)",
    "untitled-2.mq": '(println "second λ")',
    "examples/kernel/applicable-type-2.mq": "(println 'linked)",
    "untitled.mix": "let main = 6 * 7",
    "examples/kernel/scoped-rules.mix": "let main = 1",
  };
  await visitor.visit();
  await visitor.visit();
  assert.equal(await visitor.page.locator("#strategy").inputValue(), "eager");
  assert.equal(await visitor.page.locator("html").getAttribute("data-theme"), "dark");
  assert.deepEqual(await visitor.tabs(), Object.keys(programs));
  for (const [name, text] of Object.entries(programs)) {
    await visitor.button(name).click();
    assert.equal(await visitor.source.inputValue(), text);
  }
  await visitor.pick("kernel/new-expression.mq");
  assert.equal(await visitor.source.inputValue(), "(println 'edited)");
  await visitor.pick("compare/name-clash.mq");
  await visitor.run();
  assert.equal(await visitor.text(".view h3"), "Shared λ");
  assert.deepEqual(await visitor.texts("thead small"), ["trait import", "lazy mixin sum"]);
});

scene("a link replaces no edits, also when it is pasted over an open page", async (visitor) => {
  await visitor.visit();
  await visitor.pick("kernel/new-expression.mq");
  await visitor.source.fill("(println 'mine)");
  visitor.posted = [];
  await visitor.page.goto(visitor.url + link("(println 'theirs)", "file=examples/kernel/new-expression.mq&view=later"));
  await visitor.page.getByText("has not been run").waitFor();
  assert.equal(await visitor.source.inputValue(), "(println 'theirs)");
  assert.deepEqual(visitor.posted, []);
  await visitor.button("Examples").click();
  await visitor.page.locator(".choice", { hasText: "edited" }).click();
  assert.equal(await visitor.source.inputValue(), "(println 'mine)");
});

scene("a bad link says what is wrong with it", async (visitor) => {
  const links = [
    [link("(println 1)").slice(0, -4), /damaged or cut short/],
    ["#v=1&text=%%%", /damaged or cut short/],
    [link("1").replace("v=1", `v=2&files=${deflateSync('{"b.mq": 1}').toString("base64url")}`), /damaged or cut short/],
    ["#v=3&text=", /newer Marquetry/],
    ["#section", /holds no program/],
    [link(" ".repeat(20 << 20)), /more than 1 MiB/],
  ];
  for (const [fragment, reason] of links) {
    await visitor.visit(fragment);
    assert.match(await visitor.text("#notice"), reason);
    assert.match(await visitor.source.inputValue(), /\(scenario /);
  }
});

scene("damaged or full storage does not break the page", async (visitor) => {
  await visitor.visit();
  await visitor.page.evaluate(() => Object.keys(localStorage).forEach((key) => localStorage.setItem(key, "{")));
  await visitor.page.addInitScript(() => {
    Storage.prototype.setItem = () => {
      throw new DOMException("full", "QuotaExceededError");
    };
  });
  await visitor.visit();
  await visitor.source.fill("(println 1)");
  assert.match(await visitor.text("#notice"), /will not survive a reload/);
  await visitor.run();
  assert.equal(await visitor.text(".stdout"), "1\n");
  const mayLeave = await visitor.page.evaluate(() => dispatchEvent(new Event("beforeunload", { cancelable: true })));
  assert.equal(mayLeave, false);
});
