// Several programs: names, loading each other, the disk, and links that carry them.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { scene } from "./stage.js";

const onDisk = (name, text) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
const EXAMPLE = "examples/kernel/new-expression.mq";

scene("named programs require and load each other, and an error leads to its file", async (visitor) => {
  await visitor.visit();
  await visitor.create("lib/answer.mq", '(provide answer)\n(define answer (load "../six.mq"))');
  await visitor.create("six.mq", "(* 6 seven)");
  await visitor.create("main", '(require "lib/answer.mq")\n(println answer)');
  assert.deepEqual(await visitor.tabs(), ["lib/answer.mq", "six.mq", "main.mq"]);
  await visitor.run();
  await visitor.button("six.mq, line 1, column 6").click();
  assert.equal(await visitor.text("#lines .here"), "seven");
  await visitor.source.fill("(* 6 7)");
  await visitor.button("Run it again").click();
  await visitor.idle();
  assert.equal(await visitor.text(".stdout"), "42\n");

  await visitor.button("six.mq").click();
  await visitor.rename("seven.mq");
  assert.match(await visitor.text("#notice"), /six.mq is still named in .*lib\/answer.mq/);
});

scene("a bad or taken name is refused", async (visitor) => {
  await visitor.visit();
  await visitor.create("a.mq", "1");
  await visitor.create("b.mq", "2");
  await visitor.button("Rename").click();
  const names = [["a.mq", /already/], [EXAMPLE, /already/], ["a.py", /ends in/], ["", /ends in/], ["../a.mq", /plain path/]];
  for (const [name, reason] of names) {
    await visitor.page.locator("#name").fill(name);
    await visitor.button("Save").click();
    assert.match(await visitor.text("#name-flaw"), reason);
  }
  await visitor.button("Cancel").click();
  assert.deepEqual(await visitor.tabs(), ["a.mq", "b.mq"]);
});

scene("deleting a program can be undone", async (visitor) => {
  await visitor.visit();
  await visitor.create("a.mq", "1");
  await visitor.create("b.mq", "2");
  await visitor.button("Delete this program").click();
  assert.deepEqual(await visitor.tabs(), ["a.mq"]);
  await visitor.button("Undo").click();
  await visitor.visit();
  assert.deepEqual([await visitor.tabs(), await visitor.source.inputValue()], [["a.mq", "b.mq"], "2"]);
});

scene("loading an edited example uses the edit, or else says why it cannot", async (visitor) => {
  await visitor.visit();
  await visitor.pick("kernel/new-expression.mq");
  await visitor.source.fill("(println 'mine)");
  await visitor.write("mq", `(load "${EXAMPLE}")`);
  await visitor.run();
  assert.equal(await visitor.text(".stdout"), "mine\n");
  await visitor.button("new-expression.mq edited").click();
  await visitor.source.fill(`; ${"long ".repeat(210_000)}`);
  await visitor.button("untitled.mq").click();
  await visitor.idle();
  assert.match(await visitor.text(".error strong"), /too large to be sent/);
  await visitor.source.fill("(println 'unhindered)");
  await visitor.run();
  assert.equal(await visitor.text(".stdout"), "unhindered\n");
});

scene("files open from the disk without replacing an edit, and download as they are", async (visitor) => {
  await visitor.visit();
  await visitor.create("model.mq", "'mine");
  const [chooser] = await Promise.all([visitor.page.waitForEvent("filechooser"), visitor.button("Open").click()]);
  await chooser.setFiles([
    onDisk("main.mq", '\ufeff(println (load "model.mq"))\r\n'), onDisk("model.mq", '"λ"'), onDisk("a.py", ""), onDisk("b.mq", [0xff]),
  ]);
  await visitor.page.getByText("is kept as").waitFor();
  assert.match(await visitor.text("#notice"), /a.py was not opened.*b.mq was not opened.*model.mq is kept as model-2.mq/);
  await visitor.run();
  assert.equal(await visitor.text(".stdout"), "λ\n");
  await visitor.button("model-2.mq").click();
  assert.equal(await visitor.source.inputValue(), "'mine");

  await visitor.button("model.mq").click();
  const [download] = await Promise.all([visitor.page.waitForEvent("download"), visitor.button("Download").click()]);
  assert.equal(download.suggestedFilename(), "model.mq");
  assert.equal(readFileSync(await download.path(), "utf8"), '"λ"');
});

scene("a link carries the files that it needs and no others, and replaces none of the receiver's", async (visitor) => {
  await visitor.visit();
  await visitor.create("private.mq", "'private");
  await visitor.create("lib/word.at", '"sent"');
  await visitor.create("a.at", "~.lib.word");
  await visitor.create("computed.mq", "42");
  await visitor.create("main.mq", '; "private.mq"\n(println (load "a.at") (load (string "comp" "uted.mq")))');
  await visitor.run();
  const link = await visitor.share();
  assert.match(link, /^#v=2&/);
  assert.equal(await visitor.text("#carried"), "main.mq, a.at, computed.mq, lib/word.at");

  await visitor.page.evaluate(() => localStorage.clear());
  await visitor.visit();
  await visitor.create("computed.mq", "'theirs");
  for (const visit of [1, 2]) {
    visitor.posted = [];
    await visitor.visit(link);
    assert.deepEqual(visitor.posted, []);
    await visitor.run();
    assert.equal(await visitor.text(".stdout"), "sent42\n", `visit ${visit}`);
  }
  await visitor.button("Examples").click();
  assert.deepEqual(await visitor.texts('[data-file="computed.mq"] .faint'), ["'theirs", "42"]);
});

scene("a link to an example carries the edit of one that it loads, and the receiver's examples stay", async (visitor) => {
  await visitor.visit();
  await visitor.pick("interpreters/stores.mq");
  await visitor.button("fragments.mq").click();
  await visitor.source.fill("(print 'edited) (exit 0)");
  await visitor.button("stores.mq").click();
  const link = await visitor.share();
  await visitor.page.evaluate(() => localStorage.clear());
  await visitor.visit(link);
  await visitor.visit();
  await visitor.run();
  assert.equal(await visitor.text(".stdout"), "edited");
  await visitor.button("Examples").click();
  assert.equal(await visitor.page.locator(".choice", { hasText: "· edited" }).count(), 0);
});

scene("a link of version 2 opens for ever", async (visitor) => {
  await visitor.visit(readFileSync(new URL("samples/link-2.txt", import.meta.url), "utf8").trim());
  await visitor.run();
  assert.equal(await visitor.text(".stdout"), "sent42\n");
});
