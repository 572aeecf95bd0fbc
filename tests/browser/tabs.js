// One program in two tabs of the browser.

import assert from "node:assert/strict";
import { Visitor, scene } from "./stage.js";

/** A second tab on the same program. A deaf one hears of no change, like a tab that is frozen. */
async function secondTab(visitor, { deaf }) {
  const other = new Visitor(await visitor.page.context().newPage(), visitor.url);
  other.complaints = visitor.complaints;
  if (deaf) await other.page.addInitScript(() => addEventListener("storage", (event) => event.stopImmediatePropagation()));
  await other.visit();
  return other;
}

const shows = (visitor, text) => visitor.page.waitForFunction((text) => document.getElementById("text").value === text, text);
const stores = (visitor, text) => visitor.page.waitForFunction((text) => Object.values(localStorage).join().includes(text), text);

scene("an edit in one tab appears in the other, where it can be undone", async (visitor) => {
  await visitor.visit();
  await visitor.write("mq", "one");
  const other = await secondTab(visitor, { deaf: false });
  for (const [writer, reader, text] of [[other, visitor, "two"], [visitor, other, "three"], [other, visitor, "four"]]) {
    await writer.source.fill(text);
    await shows(reader, text);
  }
  await visitor.source.press("Control+z");
  await shows(other, "three");
  assert.deepEqual(await visitor.tabs(), ["untitled.mq"]);
});

scene("a click in a tab that is behind overwrites nothing, and typing there keeps both texts", async (visitor) => {
  await visitor.visit();
  await visitor.write("mq", "'old");
  const behind = await secondTab(visitor, { deaf: true });
  await visitor.source.fill("'newer");
  await stores(behind, "'newer");
  await behind.view("Trace");
  await behind.run();
  await visitor.visit();
  assert.equal(await visitor.source.inputValue(), "'newer");

  await behind.source.fill("'old, and more");
  assert.match(await behind.text("#notice"), /edited in two tabs at once.*untitled-2.mq/);
  await shows(visitor, "'old, and more");
  await visitor.button("untitled-2.mq").click();
  assert.equal(await visitor.source.inputValue(), "'newer");
});

scene("a write that had not seen this tab's, such as the first release makes, loses nothing", async (visitor) => {
  await visitor.visit();
  await visitor.write("mq", "'mine");
  const other = await secondTab(visitor, { deaf: true });
  await other.page.evaluate(() => {
    const record = { file: "untitled.mq", text: "'blind", view: "output", strategy: "", models: [] };
    localStorage.setItem(`marquetry.program.${localStorage.getItem("marquetry.current")}`, JSON.stringify(record));
  });
  await shows(visitor, "'blind");
  await visitor.button("Open it").click();
  assert.equal(await visitor.source.inputValue(), "'mine");
});

scene("a program that is open in one tab outlives its deletion in another", async (visitor) => {
  await visitor.visit();
  await visitor.write("mq", "'open");
  const other = await secondTab(visitor, { deaf: false });
  await other.pick("kernel/new-expression.mq");
  await other.button("Examples").click();
  await other.button("Delete").click();
  await other.page.locator('[data-file="examples/kernel/scoped-rules.mq"]').click();
  await other.button("untitled.mq").click();
  assert.equal(await other.source.inputValue(), "'open");
});
