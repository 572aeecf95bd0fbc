// Comparisons, laws and explanations.

import assert from "node:assert/strict";
import { scene } from "./stage.js";

const columns = async (visitor) =>
  (await visitor.page.locator("thead th:not(:has(.unseen))").evaluateAll((all) => all.map((own) => own.firstChild.textContent)));

scene("the first screen has trait import beside mixin sum, already run", async (visitor) => {
  await visitor.visit();
  assert.deepEqual((await visitor.texts("thead small")).slice(0, 2), ["trait import", "lazy mixin sum"]);
  const [traits, mixins] = await visitor.page.locator("tr.differs").first().locator(".outcome").allTextContents();
  assert.deepEqual([traits, mixins], ["ok", "error[unresolved]"]);
  assert.equal(await visitor.page.locator("tbody tr").first().getAttribute("class"), "compose");
  assert.equal(await visitor.page.getByRole("img", { name: "differs" }).count(), await visitor.page.locator("tr.differs").count());
  assert.match(await visitor.text(".finding"), /first difference is at instantiate.*traits.*mixins/s);
  assert.match(await visitor.text("details li"), /traits, at \(self greet\): .*name/);
});

scene("the models of a comparison can be chosen, and their code seen", async (visitor) => {
  await visitor.visit();
  await visitor.page.getByText("Choose the models").click();
  for (const model of ["cms", "mixins:eager"]) {
    await visitor.page.getByLabel(model, { exact: true }).click();
    await visitor.idle();
  }
  assert.deepEqual(await columns(visitor), ["traits", "mixins", "mixins:eager"]);
  await visitor.page.getByText("The code that each model ran").click();
  assert.match(await visitor.page.locator(".card pre").first().innerText(), /\(import /);
  await visitor.button("Reset").click();
  await visitor.idle();
  assert.deepEqual(await columns(visitor), ["traits", "mixins", "cms"]);
});

scene("a click on a counterexample opens it as a scenario, with its model", async (visitor) => {
  await visitor.visit();
  await visitor.pick("operators/jigsaw.mq");
  const operator = await visitor.source.inputValue();
  await visitor.budget(100);
  await visitor.view("Laws");
  const [, model] = await columns(visitor);
  assert.match(await visitor.text("td.good"), /holds \(\d+\)/);
  await visitor.page.getByRole("button", { name: "open the counterexample" }).first().click();
  await visitor.idle();
  assert.equal(await visitor.text('[role="tab"][aria-selected="true"]'), "Compare");
  assert.equal(await visitor.page.locator("table.comparison").count(), 1);
  assert.ok((await columns(visitor)).includes(model));
  assert.match(await visitor.source.inputValue(), /^\(require "examples\/operators\/jigsaw.mq"\)\s+\(scenario /);

  visitor.posted = [];
  await visitor.button("Back to the laws").click();
  assert.equal(await visitor.source.inputValue(), operator);
  assert.equal(await visitor.page.locator("table.laws").count(), 1);
  assert.deepEqual(visitor.posted, []);
});

scene("the diagram of a composite is drawn, and also given as a table", async (visitor) => {
  await visitor.visit();
  await visitor.pick("traits/stateful-trait.mq");
  await visitor.view("Explain");
  const diagram = visitor.page.getByRole("img", { name: /origins of the members of .*clock/ });
  assert.ok(await diagram.evaluate((image) => image.decode().then(() => image.naturalWidth > 100)));
  assert.match(await visitor.text('tr:has(th code:text-is("advance"))'), /tick/);
});

scene("a scenario is explained under each of its models", async (visitor) => {
  await visitor.visit();
  // The first composition fails everywhere, and the second is still drawn.
  await visitor.source.fill(`(scenario "Clash"
  (part Farewell (method leave () 1))
  (part Exit (method leave () 2))
  (compose (combine Farewell Exit))
  (compose (combine Farewell (exclude Exit leave))))`);
  await visitor.view("Explain");
  assert.deepEqual((await visitor.texts(".view h4")).map((title) => /under (\w+)/.exec(title)[1]).sort().join(), "cms,cms,mixins,mixins,traits,traits");
  assert.equal(await visitor.page.locator("img.diagram").count(), 1);
  assert.equal(await visitor.page.locator(".view .bad", { hasText: "name-clash" }).count(), 3);
  assert.match(await visitor.text('tr:has(th code:text-is("leave"))'), /Farewell/);
});

scene("an expectation that is not met shows in its cell and in the source", async (visitor) => {
  await visitor.visit();
  await visitor.source.fill('(scenario "E" (models traits) (part A (method a () 1)) (compose A) (expect (self a) 1) (expect (self a) 2))');
  await visitor.run();
  assert.deepEqual(await visitor.texts("td small"), ["✓ as expected", "✗ expected 2"]);
  assert.match(await visitor.text("#lines .fault"), /\(self a\)/);
});

scene("a language of the atlas can be a column, with the scenario as its program", async (visitor) => {
  await visitor.visit();
  await visitor.page.getByText("Choose the models").click();
  assert.equal(await visitor.page.getByRole("group", { name: "Languages" }).getByRole("checkbox").count(), 9);
  for (const model of ["python", "ruby"]) {
    await visitor.page.getByLabel(model, { exact: true }).click();
    await visitor.idle();
  }
  assert.deepEqual(await columns(visitor), ["traits", "mixins", "cms", "python", "ruby"]);
  assert.match(await visitor.text('[data-model="python"] pre'), /class Greeting/);
  assert.match(await visitor.text('[data-model="ruby"] pre'), /module Greeting/);
  const [download] = await Promise.all([visitor.page.waitForEvent("download"), visitor.button("Save").first().click()]);
  assert.equal(download.suggestedFilename(), "scenario.py");
});
