// The keyboard, light and dark, and a narrow window.

import assert from "node:assert/strict";
import { scene } from "./stage.js";

scene("the page works by keyboard alone", async (visitor) => {
  const { keyboard } = visitor.page;
  const focused = () => visitor.page.evaluate(() => document.activeElement.id);
  await visitor.visit();
  const stops = [];
  await visitor.visit();
  while (stops.at(-1) !== "panel" && stops.length < 30) stops.push(await keyboard.press("Tab").then(focused));
  assert.equal(stops.join(" "), "examples tutorial-open builtins-open run share theme file add rename open download notation text divider tab-compare panel");

  await keyboard.press("Control+k");
  await keyboard.type("stateful-trait.mq");
  await keyboard.press("ArrowDown");
  await keyboard.press("Enter");
  await visitor.idle();
  assert.match(await visitor.text(".stdout"), /^clock is at 5/);
  assert.equal(await focused(), "text");
  await keyboard.press("Tab");
  await keyboard.press("ArrowRight");
  assert.equal((await visitor.page.locator("#program").boundingBox()).width, 640);
  await keyboard.press("Tab");
  await keyboard.press("ArrowLeft");
  await visitor.idle();
  assert.equal(await focused(), "tab-trace");
  assert.match(await visitor.text(".trace output"), /^1 of /);
});

scene("the divider can be dragged, and stays there", async (visitor) => {
  const { mouse } = visitor.page;
  await visitor.visit();
  await mouse.move(578, 400);
  await mouse.down();
  await mouse.move(768, 400);
  await mouse.up();
  await visitor.visit();
  assert.equal((await visitor.page.locator("#program").boundingBox()).width, 768);
});

/** The texts whose contrast with what is behind them is less than WCAG asks for. */
function weakTexts() {
  const luminance = (colour) => {
    const linear = (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
    const [red, green, blue] = colour.match(/[\d.]+/g).map((value) => linear(value / 255));
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  };
  const behind = (element) => {
    const colour = getComputedStyle(element).backgroundColor;
    return colour === "rgba(0, 0, 0, 0)" ? behind(element.parentElement) : colour;
  };
  const hasText = (element) => [...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim());
  const isWeak = (element) => {
    const [dark, light] = [getComputedStyle(element).color, behind(element)].map(luminance).sort((a, b) => a - b);
    return (light + 0.05) / (dark + 0.05) < 4.5;
  };
  const all = [...document.body.querySelectorAll("*")].filter((element) => element.checkVisibility() && hasText(element));
  return all.filter(isWeak).map((element) => element.textContent);
}

scene("the page follows the system's dark theme, can be switched, and is legible in both", async (visitor) => {
  const isDark = () => visitor.page.evaluate(() => getComputedStyle(document.body).backgroundColor.match(/\d+/)[0] < 128);
  await visitor.visit();
  assert.equal(await isDark(), true);
  assert.deepEqual(await visitor.page.evaluate(weakTexts), []);
  await visitor.button("Switch between light and dark").click();
  await visitor.visit();
  assert.equal(await isDark(), false);
  assert.deepEqual(await visitor.page.evaluate(weakTexts), []);
}, { colorScheme: "dark" });

scene("a narrow window shows every control, and the source above the results", async (visitor) => {
  await visitor.visit();
  assert.equal(await visitor.page.evaluate(() => document.documentElement.scrollWidth), 360);
  for (const control of await visitor.page.locator('header button, [role="tab"], #tools .quiet:visible').all()) {
    const { x, width } = await control.boundingBox();
    assert.ok(x >= 0 && x + width <= 360.5, await control.textContent());
  }
  const [editor, panel] = await Promise.all([visitor.page.locator("#editor").boundingBox(), visitor.panel.boundingBox()]);
  assert.ok(editor.height > 150 && panel.height > 250 && editor.y + editor.height <= panel.y);
}, { viewport: { width: 360, height: 720 } });

scene("on a phone, wide tables and diagrams scroll and the page does not", async (visitor) => {
  const scrolls = async () => {
    const scroller = visitor.page.locator(".scroller").first();
    assert.ok(await scroller.evaluate((own) => (own.scrollTo(own.scrollWidth, 0), own.scrollLeft > 50)));
    assert.deepEqual(await visitor.panel.evaluate((own) => [own.scrollWidth, document.documentElement.scrollWidth]), [360, 360]);
  };
  await visitor.visit();
  await scrolls();
  await visitor.pick("traits/stateful-trait.mq");
  await visitor.view("Explain");
  await visitor.page.locator("img.diagram[style]").waitFor();
  await scrolls();
}, { viewport: { width: 360, height: 720 }, isMobile: true, hasTouch: true });
