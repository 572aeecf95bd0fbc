// A program as the fragment of a link. docs/playground.md defines the format; links that exist must
// keep opening, so a change to it takes a new version.

/** @typedef {Omit<import("./shelf.js").Program, "id">} Shared */

const VERSION = "1";
/** No larger program can be run, and a short link must not unpack to gigabytes. */
const MAX_TEXT = 1 << 20;

/** @param {Shared} program */
export async function encode({ file, view, strategy, models, text }) {
  const fields = new URLSearchParams({ v: VERSION, file, view });
  if (strategy) fields.set("strategy", strategy);
  for (const model of models) fields.append("model", model);
  const packed = new Blob([text]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  fields.set("text", base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", ""));
  return `#${fields}`;
}

/**
 * @param {string} fragment with its `#`
 * @returns {Promise<Shared>}
 */
export async function decode(fragment) {
  const fields = new URLSearchParams(fragment.slice(1));
  const version = fields.get("v");
  if (version === null) throw new Error("This link holds no program.");
  if (version !== VERSION) throw new Error("This link was made by a newer Marquetry.");
  const text = await unpack(fields.get("text") ?? "").catch((cause) => {
    const reason = cause instanceof RangeError ? "holds a program of more than 1 MiB" : "is damaged or cut short";
    throw new Error(`This link ${reason}.`, { cause });
  });
  return {
    file: fields.get("file") || "shared.mq",
    view: fields.get("view") ?? "output",
    strategy: fields.get("strategy") ?? "",
    models: fields.getAll("model"),
    // As a text area and the kernel would have it, so that places agree.
    text: text.replace(/\r\n?/g, "\n"),
  };
}

/** @param {string} base64 */
async function unpack(base64) {
  const binary = atob(base64.replaceAll("-", "+").replaceAll("_", "/"));
  const bytes = Uint8Array.from(binary, (character) => character.charCodeAt(0));
  const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).getReader();
  const chunks = [];
  for (let size = 0, next; !(next = await reader.read()).done; chunks.push(next.value)) {
    size += next.value.length;
    if (size > MAX_TEXT) throw new RangeError("too large");
  }
  return new Blob(chunks).text();
}
