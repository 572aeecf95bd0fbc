// Choosing a program and editing it.

import assert from "node:assert/strict";
import { scene } from "./stage.js";

scene("the examples are grouped by topic, each with a line on what to look at", async (visitor) => {
  await visitor.visit();
  const { examples } = await (await fetch(`${visitor.url}api/catalogue`)).json();
  await visitor.button("Examples").click();
  assert.equal((await visitor.texts("#choices h3")).length, new Set(examples.map(({ topic }) => topic)).size);
  const summaries = examples.map(({ summary }) => summary.replaceAll("`", ""));
  assert.deepEqual((await visitor.texts(".choice .faint")).sort(), summaries.sort());

  await visitor.page.getByLabel("Filter").fill("no such example");
  assert.equal(await visitor.text("#choices"), "Nothing matches.");
  await visitor.page.getByLabel("Filter").fill("kernel new-expression");
  await visitor.page.keyboard.press("Enter");
  await visitor.idle();
  assert.match(await visitor.text(".stdout"), /^walnut/);
});

scene("each of the five notations is coloured by its own rules, and runs", async (visitor) => {
  await visitor.visit();
  const programs = [
    ["mq", '; note\n(define (f) "a ; b")\n(println (f) 42)', ["; note"], ["define"], "a ; b42\n"],
    ["l", '; note\n(define f "a ; b")\n(print f ?")', ["; note"], ["define"], "a ; b34"],
    ["at", '/* one */ def f := "a ; b"; // two\nif: true then: { system.println(f) }', ["/* one */", "// two"], ["def", "if:", "then:"], "a ; b\n"],
    ["mix", '(* a (* nested *) one *)\nlet main = "a ; b"', ["(* a (* nested *) one *)"], ["let"], 'main = "a ; b"\n'],
    ["cms", '(* note *)\nmain = mdo _ <= print("a ; b") in ret(1)', ["(* note *)"], ["mdo", "in", "ret"], "a ; b\nmain = 1\n"],
  ];
  for (const [notation, text, comments, keywords, printed] of programs) {
    await visitor.write(notation, text);
    assert.deepEqual(await visitor.texts("#lines .comment"), comments);
    assert.deepEqual(await visitor.texts("#lines .keyword"), keywords);
    assert.deepEqual(await visitor.texts("#lines .string"), ['"a ; b"']);
    await visitor.run();
    assert.equal(await visitor.text(".stdout"), printed);
  }
});

scene("the numbered lines follow typing, with indentation, brackets and undo", async (visitor) => {
  const { keyboard } = visitor.page;
  const agree = async () => assert.equal((await visitor.texts("#lines > div")).join("\n"), await visitor.source.inputValue());
  await visitor.visit();
  await visitor.write("mq", "");
  await keyboard.type("(list\n  1\n2)");
  assert.equal(await visitor.source.inputValue(), "(list\n  1\n  2)");
  assert.deepEqual(await visitor.texts(".partner"), ["(", ")"]);
  await agree();
  for (const key of ["ArrowUp", "Enter", "Enter", "Backspace", "Control+z", "Control+a", "Delete", "Control+z"]) {
    await keyboard.press(key);
    await agree();
  }
  assert.match(await visitor.source.inputValue(), /^\(list\n.*2\)$/s);
  const number = await visitor.page.locator("#lines > div").first().evaluate((line) => getComputedStyle(line, "::before").content);
  assert.equal(number, "counter(line)");
});

scene("the text area wraps exactly as the coloured lines do", async (visitor) => {
  await visitor.visit();
  await visitor.pick("interpreters/featherweight-java.mq");
  for (const width of [1280, 900, 380]) {
    await visitor.page.setViewportSize({ width, height: 720 });
    const [typed, shown] = await visitor.page.evaluate(() => {
      const area = document.getElementById("text");
      area.style.height = "0";
      const heights = [area.scrollHeight, document.getElementById("lines").offsetHeight];
      area.style.height = "";
      return heights;
    });
    assert.ok(Math.abs(typed - shown) <= 2, `${typed} against ${shown} at width ${width}`);
  }
});
