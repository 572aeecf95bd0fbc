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

/** The text, with `|` at the caret. */
const typed = (visitor) => visitor.source.evaluate(({ value, selectionEnd }) => `${value.slice(0, selectionEnd)}|${value.slice(selectionEnd)}`);

scene("brackets close, and a line after an open one is indented", async (visitor) => {
  const { keyboard } = visitor.page;
  await visitor.visit();
  const cases = [
    ["mq", "(let ((a 1)\n(b 2))\n(f\n1", "(let ((a 1)\n      (b 2))\n  (f\n    1|))"],
    ["mq", '(f "a (\\"" 1)\n; (no\n', '(f "a (\\"" 1)\n; (no\n|'],
    ["l", "(f ?( 1", "(f ?( 1|)"],
    ["at", "def f() {\nx;\ny", "def f() {\n  x;\n  y|\n}"],
    ["mix", "(* a *) [1]", "(* a *) [1]|"],
  ];
  for (const [notation, keys, expected] of cases) {
    await visitor.write(notation, "");
    await keyboard.type(keys);
    assert.equal(await typed(visitor), expected);
  }
  assert.deepEqual(await visitor.texts(".partner"), ["[", "]"]);
  await visitor.write("mq", "x");
  for (const key of ["Control+a", "(", "End", "[", "Backspace"]) await keyboard.press(key);
  assert.equal(await typed(visitor), "(x)|");
});

scene("comments are toggled in each notation's way", async (visitor) => {
  await visitor.visit();
  const cases = [["mq", "  ; a\n\n  ;   b"], ["at", "  // a\n\n  //   b"], ["cms", "  (* a *)\n\n  (*   b *)"]];
  for (const [notation, commented] of cases) {
    await visitor.write(notation, "  a\n\n    b");
    await visitor.source.press("Control+a");
    for (const expected of [commented, "  a\n\n    b"]) {
      await visitor.source.press("Control+/");
      assert.equal(await visitor.source.inputValue(), expected);
    }
  }
  await visitor.source.fill("(* a *) b (* c *)");
  await visitor.source.press("Control+/");
  assert.equal(await visitor.source.inputValue(), "(* (* a *) b (* c *) *)");
});

scene("undo goes by words, also after a visit to another program", async (visitor) => {
  await visitor.visit();
  await visitor.write("mq", "");
  await visitor.page.keyboard.type("(one two three");
  await visitor.pick("kernel/new-expression.mq");
  await visitor.button("untitled.mq").click();
  const steps = [
    ["Control+z", "(one two |)"], ["Control+z", "(one |)"], ["Control+z", "|"], ["Control+z", "|"],
    ["Control+Shift+z", "(one )|"], ["Control+y", "(one two |)"],
    ["Backspace", "(one two|)"], ["x", "(one twox|)"], ["Control+y", "(one twox|)"], ["Control+z", "(one two|)"],
  ];
  for (const [key, expected] of steps) {
    await visitor.source.press(key);
    assert.equal(await typed(visitor), expected, key);
  }
});

scene("builtins and the program's names are completed, and builtins described", async (visitor) => {
  const { keyboard } = visitor.page;
  await visitor.visit();
  await visitor.write("mq", "(define walnut 1)\n");
  await keyboard.type("(mixin-conc");
  assert.deepEqual(await visitor.texts("#completions span"), ["mixin-conceal"]);
  await keyboard.press("Tab");
  await keyboard.type(" wal");
  await visitor.page.getByRole("option", { name: "walnut" }).click();
  assert.equal(await typed(visitor), "(define walnut 1)\n(mixin-conceal walnut|)");
  await visitor.page.locator("#description", { hasText: /^\(mixin-conceal .*\) \w+/ }).waitFor();
  await keyboard.type(" wal\nw");
  await keyboard.press("Control+Space");
  await keyboard.press("ArrowDown");
  await keyboard.press("Enter");
  assert.match(await typed(visitor), / wal\n {2}w\w+\|\)$/);

  await visitor.write("at", "");
  await keyboard.type("fore");
  await keyboard.press("Tab");
  assert.equal(await typed(visitor), "foreach:|");
  await visitor.page.locator("#description", { hasText: "foreach:in:" }).waitFor();
});

scene("after random edits the tokens are those of reading afresh", async (visitor) => {
  await visitor.visit();
  const wrong = await visitor.page.evaluate(async () => {
    const { Draft } = await import("./editor/draft.js");
    const pieces = [..."()\"\\;*/\n ?':=.1<>A{", "define", "let", "(*", "*)", "/*", "*/", "//", "#!", "😀"];
    let seed = 1;
    const below = (count) => (seed = (seed * 48271) % 2147483647) % count;
    for (const file of ["a.mq", "a.l", "a.at", "a.mix"]) {
      for (let edit = 0, draft = new Draft(file, ""); edit < 4000; edit++) {
        const [before, characters] = [draft.text, [...draft.text]];
        characters.splice(below(characters.length + 1), below(before.length > 80 ? 8 : 2), pieces[below(pieces.length)]);
        draft.update(characters.join(""), Infinity);
        if (JSON.stringify(draft) !== JSON.stringify(new Draft(file, draft.text))) return [file, before, draft.text];
      }
    }
    return null;
  });
  assert.equal(wrong, null);
});

scene("the lines follow random keys, and undo leads back through all of them", async (visitor) => {
  const keys = [..."ab(\")[; ", "Enter", "Enter", "Backspace", "Delete", "ArrowUp", "ArrowLeft", "Shift+ArrowUp", "Control+/", "Control+z"];
  const agree = async () => {
    const [shown, text] = await visitor.source.evaluate(({ value }) =>
      [[...document.querySelectorAll(".line")].map((line) => line.textContent).join("\n"), value]);
    assert.equal(shown, text);
  };
  await visitor.visit();
  const original = await visitor.source.inputValue();
  await visitor.source.press("Control+End");
  for (let count = 0, seed = 1; count < 120; count++) {
    await visitor.page.keyboard.press(keys[(seed = (seed * 48271) % 2147483647) % keys.length]);
    await agree();
  }
  assert.notEqual(await visitor.source.inputValue(), original);
  for (let count = 0; count < 120; count++) await visitor.page.keyboard.press("Control+z");
  await agree();
  assert.equal(await visitor.source.inputValue(), original);
});

scene("a long program is coloured and numbered where it is looked at", async (visitor) => {
  await visitor.visit();
  await visitor.write("mq", `${"; a note\n".repeat(499)}(define last 1)`);
  await visitor.page.locator("#editor").evaluate((editor) => editor.scrollTo(0, 0));
  await visitor.page.locator('[data-number="1"] .comment').waitFor();
  assert.ok(await visitor.page.locator("[data-number]").count() < 150);
  await visitor.page.locator("#editor").evaluate((editor) => editor.scrollTo(0, editor.scrollHeight));
  assert.equal(await visitor.page.locator('[data-number="500"] .keyword').textContent(), "define");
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
