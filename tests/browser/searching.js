// The views that search: Differ and Discover.

import assert from "node:assert/strict";
import { scene } from "./stage.js";

const POLITE = `(define (polite-sum a b) (sum a (mixin-hide b (common-names a b))))
(define-model polite (extends mixins) (combine (a b) \`(polite-sum ,a ,b)))`;
const SMALL = "(define-model small (extends mixins) (without alias rename freeze hide))";

scene("differences appear during the search, and one opens as a scenario of a model in another file", async (visitor) => {
  await visitor.visit();
  await visitor.create("model.mq", POLITE);
  await visitor.budget(1e9);
  await visitor.visit(`${await visitor.share()}&model=mixins&model=polite`.replace("view=output", "view=differ"));
  await visitor.source.press("Control+Enter");
  await visitor.page.locator(".difference table").first().waitFor();
  await visitor.page.getByText(/[\d,]+ of 1,000,000,000 cases/).waitFor();
  assert.equal(await visitor.text("#status"), "Running…");

  await visitor.button("Open as a scenario").first().click();
  await visitor.idle();
  assert.match(await visitor.source.inputValue(), /^\(require "model.mq"\)/);
  assert.ok(await visitor.page.locator("tr.differs").count());
  visitor.posted = [];
  await visitor.button("Back to the differences").click();
  assert.ok(await visitor.page.locator(".difference").count());
  assert.deepEqual([visitor.posted, await visitor.text("#status")], [[], "Stopped"]);
});

scene("a search that ends says what it covered", async (visitor) => {
  await visitor.visit();
  await visitor.budget(200);
  await visitor.view("Differ");
  assert.match(await visitor.text(".finding"), /^\d differences found between traits, mixins and cms.*It ran [\d,]+ scenarios/s);
  await visitor.page.getByText("Choose the models").click();
  for (const model of ["mixins:lazy", "traits", "cms"]) {
    await visitor.page.getByLabel(model, { exact: true }).click();
    await visitor.idle();
  }
  assert.match(await visitor.text(".finding"), /^No difference found between mixins and mixins:lazy.*no difference among/s);
});

scene("discovered laws appear as they come, and one opens as a scenario and as a law that holds", async (visitor) => {
  await visitor.visit();
  await visitor.budget(100);
  await visitor.create("small.mq", SMALL);
  await visitor.page.getByRole("tab", { name: "Discover" }).click();
  await visitor.run();
  assert.match(await visitor.text(".finding strong"), /^\d+ laws found for small/);
  const equation = await visitor.page.locator(".equation pre").first().textContent();
  await visitor.button("Open as a scenario").first().click();
  await visitor.idle();
  assert.equal(await visitor.page.locator("tr.compose").count(), 2);
  assert.equal(await visitor.page.locator("tr.differs").count(), 0);
  await visitor.button("Back to the laws").click();
  await visitor.button("Open as a law").first().click();
  await visitor.idle();
  assert.ok((await visitor.text("#notice")).includes(equation));
  assert.match(await visitor.page.locator(".laws td").last().textContent(), /^holds/);
});
