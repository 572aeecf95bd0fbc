// Programs as the fragment of a link. docs/playground.md defines the format; links that exist must
// keep opening, so a change to it takes a new version.

import { unixLines } from "./shelf.js";

/**
 * @typedef {{ file: string, text: string }} File
 * @typedef {File & import("./records.js").Settings & { others: File[] }} Shared
 */

/** No larger program can be run, and a short link must not unpack to gigabytes. */
const MAX_TEXT = 1 << 20;
const MOST_FILES = 200;

/** A program that needs no other gets version 1, which every release opens. @param {Shared} program */
export async function encode({ file, view, strategy, models, text, others }) {
  const fields = new URLSearchParams({ v: others.length ? "2" : "1", file, view });
  if (strategy) fields.set("strategy", strategy);
  for (const model of models) fields.append("model", model);
  if (others.length > MOST_FILES) throw new Error(`A link cannot hold more than ${MOST_FILES} other files.`);
  if (others.length) fields.set("files", await pack(JSON.stringify(Object.fromEntries(others.map((own) => [own.file, own.text])))));
  fields.set("text", await pack(text));
  return `#${fields}`;
}

/**
 * @param {string} fragment with its `#`
 * @returns {Promise<Shared>}
 */
export async function decode(fragment) {
  const fields = new URLSearchParams(fragment.slice(1));
  const [version, file] = [fields.get("v"), fields.get("file") || "shared.mq"];
  if (version === null) throw new Error("This link holds no program.");
  if (version !== "1" && version !== "2") throw new Error("This link was made by a newer Marquetry.");
  try {
    const files = version === "2" ? Object.entries(JSON.parse(await unpack(fields.get("files") ?? ""))) : [];
    if (files.length > MOST_FILES) throw new Error("too many files");
    return {
      file,
      view: fields.get("view") ?? "output",
      strategy: fields.get("strategy") ?? "",
      models: fields.getAll("model"),
      text: unixLines(await unpack(fields.get("text") ?? "")),
      others: files.filter(([name]) => name !== file).map(([name, text]) => ({ file: name, text: unixLines(text) })),
    };
  } catch (cause) {
    const reason = cause instanceof RangeError ? "holds a program of more than 1 MiB" : "is damaged or cut short";
    throw new Error(`This link ${reason}.`, { cause });
  }
}

/** @param {string} text */
async function pack(text) {
  const plain = new Blob([text]);
  if (plain.size > MAX_TEXT) throw new Error("A link cannot hold more than 1 MiB. Download the files instead.");
  const bytes = new Uint8Array(await new Response(plain.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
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
