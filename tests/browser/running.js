// Output, errors, strategies, the trace, and stopping.

import assert from "node:assert/strict";
import { scene, serve } from "./stage.js";

const UNUSED = 'mixin M = close({ let unused = print "evaluated"  let answer = 42 })\nlet main = M.answer';

scene("an error is marked at its place, after wide characters too, until the next edit", async (visitor) => {
  await visitor.visit();
  // The first screen's view is Compare, which a program without a scenario leaves.
  await visitor.source.fill('(println "é😀")\n(println "λ" missing)');
  await visitor.run();
  assert.equal(await visitor.text(".stdout"), "é😀\n");
  assert.match(await visitor.text(".error strong"), /^error\[unbound\]: .*missing/);
  assert.deepEqual(await visitor.texts("#lines .fault"), ["missing"]);

  await visitor.button("line 2, column 14").click();
  await visitor.page.keyboard.type("'");
  assert.match(await visitor.source.inputValue(), / 'missing\)$/);
  assert.deepEqual(await visitor.texts("#lines .fault"), []);
  assert.equal(await visitor.text("#status"), "Changed since this run");
});

scene("a clash marks both definitions, and an error at the very end is visible", async (visitor) => {
  await visitor.visit();
  await visitor.write("mq", "(define a (mixin (export x 1)))\n(define b (mixin (export x 2)))\n(sum a b)");
  await visitor.run();
  assert.equal(await visitor.text("#lines .fault"), "(sum a b)");
  assert.equal(await visitor.page.locator(".line:has(.related)").count(), 2);

  await visitor.write("mix", "let main = 1 +\n");
  await visitor.run();
  assert.equal(await visitor.text("#lines .fault"), "+");
});

scene("the strategy can be switched, or all seen side by side", async (visitor) => {
  await visitor.visit();
  await visitor.write("mix", UNUSED);
  await visitor.run();
  assert.equal(await visitor.text(".stdout"), "main = 42\n");
  await visitor.page.locator("#strategy").selectOption("eager");
  await visitor.idle();
  assert.equal(await visitor.text(".stdout"), "evaluated\nmain = 42\n");

  await visitor.view("Strategies");
  assert.equal(await visitor.page.locator(".card").count(), 8);
  assert.equal(await visitor.text('[data-strategy="lazy"]:not(.differs) .stdout'), "main = 42\n");
  assert.equal(await visitor.text('[data-strategy="by-name"] small'), "same as lazy");
  assert.equal(await visitor.text('[data-strategy="eager"].differs .stdout'), "evaluated\nmain = 42\n");

  await visitor.pick("mixins/own-strategy.mq");
  await visitor.view("Strategies");
  assert.match(await visitor.text('[data-strategy="setup-first"]'), /mounting the disk/);
  await visitor.source.fill("(close m))");
  await visitor.run();
  assert.equal(await visitor.page.locator("#lines .fault").count(), 1);
});

scene("the source follows the steps of a trace", async (visitor) => {
  const here = () => visitor.text("#lines .here");
  await visitor.visit();
  await visitor.write("mq", `(define m (mixin (export x 1)))${"\n".repeat(80)}(hide m x)\n(close m)`);
  await visitor.run();
  await visitor.view("Trace");
  assert.equal(await here(), "(mixin (export x 1))");
  await visitor.button("Step").click();
  assert.equal(await here(), "(hide m x)");
  const [mark, frame] = await Promise.all([".here", "#editor"].map((own) => visitor.page.locator(own).first().boundingBox()));
  assert.ok(mark.y >= frame.y && mark.y + mark.height <= frame.y + frame.height, "the place is scrolled into view");
  await visitor.page.getByRole("listbox", { name: "Events" }).press("ArrowDown");
  assert.equal(await here(), "(close m)");
  assert.equal(await visitor.text(".trace output"), "3 of 3");
  await visitor.button("Back").click();
  assert.equal(await here(), "(hide m x)");

  await visitor.source.fill('(load "examples/traits/stateful-trait.mq")');
  await visitor.run();
  assert.match(await visitor.text(".excerpt"), /^examples\/traits\/stateful-trait.mq:\d+\n *\(object/);
});

scene("a runaway program can be stopped, by button or by key", async (visitor) => {
  await visitor.visit();
  await visitor.write("mq", "(while 't ())");
  const stops = [() => visitor.button("Stop").click(), () => visitor.page.keyboard.press("Escape")];
  for (const [view, stop] of [["Output", stops[0]], ["Strategies", stops[1]]]) {
    await visitor.page.getByRole("tab", { name: view }).click();
    await visitor.source.press("Control+Enter");
    assert.equal(await visitor.text("#status"), "Running…");
    await stop();
    await visitor.idle();
    assert.match(await visitor.text("#status"), /^Stopped/);
    assert.ok(await visitor.button("Stop").isDisabled());
  }
  await visitor.source.fill("(println 1)");
  await visitor.view("Output");
  assert.equal(await visitor.text(".stdout"), "1\n");
});

scene("output appears while the program runs", async (visitor) => {
  await visitor.visit();
  await visitor.write("mq", `(println "so far") (while 't ())`);
  await visitor.source.press("Control+Enter");
  assert.equal(await visitor.page.locator(".stdout").textContent(), "so far\n");
  assert.equal(await visitor.text("#status"), "Running…");
  await visitor.button("Stop").click();
  await visitor.idle();
  assert.equal(await visitor.text(".view"), "so far\nStopped.");
});

scene("a long output is folded, and can be had in full", async (visitor) => {
  await visitor.visit();
  await visitor.write("mq", "(define n 0) (while (< n 3000) (println n) (set n (+ n 1)))");
  await visitor.run();
  assert.match(await visitor.text(".stdout"), /^0\n.*\n999\n\nShow the [\d,]+ characters in between\n.*\n2999\n$/s);
  await visitor.page.getByRole("button", { name: "in between" }).click();
  assert.equal(await visitor.text(".stdout"), Array.from({ length: 3000 }, (_, line) => `${line}\n`).join(""));

  await visitor.source.fill(`(while 't (println "${"again ".repeat(10)}"))`);
  await visitor.run();
  assert.match(await visitor.text(".error strong"), /the output grew past the limit of 1 MiB/);
});

scene("a refusal and a server that is gone are explained, and the text stays", async (visitor) => {
  const server = await serve();
  try {
    visitor.url = server.url;
    await visitor.visit();
    await visitor.write("mq", `; ${"long ".repeat(220_000)}`);
    await visitor.run();
    assert.match(await visitor.text(".error"), /larger than the limit of 1 MiB/);
    await visitor.source.fill("(println 1)");
  } finally {
    await server.end();
  }
  await visitor.run();
  assert.match(await visitor.text(".error"), /does not answer/);
  assert.equal(await visitor.source.inputValue(), "(println 1)");
});
