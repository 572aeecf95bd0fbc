// Programs to and from the visitor's disk.

import { element, find } from "./dom.js";
import { baseOf, flawOf } from "./paths.js";
import { unixLines } from "./shelf.js";

/** @typedef {import("./link.js").File} Text */

/** No larger program can be run. */
const MAX_SIZE = 1 << 20;

/** @param {Text} program */
export function download({ file, text }) {
  // With a type of text, a browser may add `.txt` to the name.
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href, download: baseOf(file) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Takes files that are chosen, or dropped on the page. @param {(texts: Text[], complaints: string[]) => void} opened */
export function offerOpening(opened) {
  const chooser = find("chooser", HTMLInputElement);
  const take = async (/** @type {File[]} */ files) => {
    const all = await Promise.all(files.map(read));
    opened(all.filter((own) => typeof own !== "string"), all.filter((own) => typeof own === "string"));
  };
  find("open", HTMLElement).addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", () => {
    void take([...chooser.files ?? []]);
    chooser.value = "";
  });
  addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    void take([...event.dataTransfer.files]);
  });
}

/** @param {File} file @returns {Promise<Text | string>} or why not */
async function read(file) {
  const refusal = (/** @type {string} */ reason) => `\`${file.name}\` was not opened. ${reason}`;
  const flaw = flawOf(file.name) ?? (file.size > MAX_SIZE && "It is larger than 1 MiB.");
  if (flaw) return refusal(flaw);
  try {
    return { file: file.name, text: unixLines(new TextDecoder("utf-8", { fatal: true }).decode(await file.arrayBuffer())) };
  } catch {
    return refusal("It cannot be read as UTF-8.");
  }
}
