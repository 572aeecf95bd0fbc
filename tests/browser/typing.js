// A benchmark: what one key costs the page in a program of 3,000 lines.
// Usage: MARQUETRY=BINARY CHROMIUM=BROWSER node typing.js
//
// It reads the CPU time of the page's main thread (script, style, layout and paint), which other
// work on the machine does not add to. Each key gets a frame of its own.

import { scene } from "./stage.js";

const LINES = 3000;
const KEYS = "(println (list total 42))\n".repeat(3);

scene("typing", async (visitor) => {
  const { page } = visitor;
  const line = (_, n) => `(define (step-${n} x) (+ x ${n} (length "text"))) ; a note`;
  await visitor.visit();
  await visitor.source.fill("");
  const load = () => visitor.source.evaluate((area, text) => {
    area.value = text;
    area.dispatchEvent(new InputEvent("input"));
  }, Array.from({ length: LINES }, line).join("\n"));
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable", { timeDomain: "threadTicks" });
  const spent = async () => {
    await page.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn))));
    const { metrics } = await session.send("Performance.getMetrics");
    return 1000 * metrics.find(({ name }) => name === "TaskDuration").value;
  };
  const measure = async (title, share) => {
    await visitor.source.evaluate((area, share) => {
      const caret = area.value.indexOf("\n", area.value.length * share) + 1;
      area.focus();
      area.setSelectionRange(caret, caret);
    }, share);
    await page.keyboard.press("Enter");
    await page.keyboard.press("ArrowUp");
    const times = [];
    let before = await spent();
    for (const key of KEYS) {
      await page.keyboard.type(key);
      const after = await spent();
      times.push(after - before);
      before = after;
    }
    times.sort((a, b) => a - b);
    const [median, slow] = [0.5, 0.95].map((rank) => times[Math.floor(rank * times.length)].toFixed(1));
    console.log(`${title}: median ${median} ms a key, 95th percentile ${slow} ms`);
  };
  await load();
  await measure("At the start", 0);
  await measure("In the middle", 0.5);
  await measure("At the end", 0.999);
  await visitor.source.evaluate((area) => {
    const lines = document.getElementById("lines");
    lines.style.height = `${lines.offsetHeight}px`;
    lines.replaceWith(lines.cloneNode());
    area.replaceWith(area.cloneNode());
  });
  await load();
  await measure("In a bare text area", 0.5);
});
