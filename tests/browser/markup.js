// A program's text and output are shown as text, wherever they appear.

import assert from "node:assert/strict";
import { deflateSync } from "node:zlib";
import { scene } from "./stage.js";

/** One is a name in `.mq` too. */
const NAME = "<marquee>x</marquee>";
const TEXT = "</pre></text><img src=x onerror=alert(1)><marquee>&amp;";

async function assertShownAsText(visitor, selector, text) {
  assert.ok((await visitor.text(selector)).includes(text), `${selector} has ${await visitor.text(selector)}`);
  assert.equal(await visitor.page.locator('marquee, img[src="x"]').count(), 0);
}

scene("markup stays text in the editor, output, errors, strategies, trace and diagram", async (visitor) => {
  const text = `; ${TEXT}
(println "${TEXT}")
(define m (close (sum (mixin (export ${NAME} 1)) (mixin (export y 2)))))
(project m ${NAME})
(error "${TEXT}")`;
  await visitor.visit(`#v=1&file=${encodeURIComponent("<marquee>.mq")}&text=${deflateSync(text).toString("base64url")}`);
  await visitor.run();
  for (const selector of ["#lines", ".stdout", ".error strong"]) await assertShownAsText(visitor, selector, TEXT);
  await assertShownAsText(visitor, "#file", "<marquee>");
  await visitor.view("Strategies");
  await assertShownAsText(visitor, ".cards", TEXT);
  await visitor.view("Trace");
  await assertShownAsText(visitor, ".events", NAME);
  await visitor.view("Explain");
  await assertShownAsText(visitor, "table", NAME);
  const svg = decodeURIComponent((await visitor.page.locator("img.diagram").getAttribute("src")).split(",")[1]);
  assert.ok(svg.includes("&lt;marquee") && !svg.includes("<marquee"));
  await visitor.page.locator("img.diagram").evaluate((image) => image.decode());
  await visitor.button("Examples").click();
  await assertShownAsText(visitor, "#choices", TEXT);
});

scene("markup stays text in a comparison", async (visitor) => {
  await visitor.visit();
  await visitor.source.fill(`(scenario "${TEXT}"
  (part A (init (println "${TEXT}")) (method ${NAME} () "${TEXT}"))
  (compose A)
  (probe (self ${NAME})))`);
  await visitor.run();
  for (const selector of [".view h3", ".effects", ".outcome", ".card"]) await assertShownAsText(visitor, selector, TEXT);
  await assertShownAsText(visitor, "tbody th", NAME);
});

scene("the browser itself refuses to turn a string into markup on this page", async (visitor) => {
  await visitor.visit();
  await assert.rejects(visitor.page.evaluate(() => (document.body.innerHTML = "<b>")), /TrustedHTML/);
  await visitor.page.close();
  // The refusal is logged too.
  visitor.complaints = visitor.complaints.filter((complaint) => !complaint.includes("TrustedHTML"));
});
