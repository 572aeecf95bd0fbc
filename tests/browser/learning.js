// The tutorial and the list of builtins.

import assert from "node:assert/strict";
import { scene } from "./stage.js";

scene("the first screen leads to the tutorial, whose every step runs", async (visitor) => {
  await visitor.visit();
  await visitor.budget(100);
  await visitor.create("polite.mq", "'mine");
  await visitor.page.evaluate(() => localStorage.removeItem("marquetry.current"));
  await visitor.visit();
  await visitor.button("Start the tutorial").click();
  assert.match(await visitor.text("#lessons h3"), /^Tutorial/);
  assert.doesNotMatch((await visitor.texts("#lessons > :not(.listing)")).join(), /```|\]\(|\*\*/);
  const steps = await visitor.page.locator("#lessons button").all();
  assert.ok(steps.length >= 6);
  const columns = [];
  for (const step of steps) {
    await step.click();
    await visitor.idle();
    assert.match(await visitor.text("#status"), /^Finished/, await step.textContent());
    columns.push(await visitor.text("#panel thead"));
    await visitor.button("Back to the tutorial").click();
  }
  assert.ok(columns.some((own) => /mixins.*polite/.test(own)), columns.join());
  await visitor.button("Close").click();
  assert.deepEqual((await visitor.tabs()).filter((name) => /^polite(-\d)?\.mq/.test(name)), ["polite.mq", "polite-2.mq"]);
});

scene("the builtins can be searched", async (visitor) => {
  await visitor.visit();
  const { builtins } = await (await fetch(`${visitor.url}api/catalogue`)).json();
  await visitor.button("Builtins").click();
  assert.equal(await visitor.page.locator("#entries dt").count(), builtins.length);
  await visitor.page.keyboard.type("sum");
  assert.match((await visitor.texts("#entries dt"))[0], /^\(sum /);
  await visitor.page.keyboard.type(" no such thing anywhere");
  assert.equal(await visitor.text("#entries"), "Nothing matches.");
});
