// The names of programs, and which others a program names.

import { NOTATIONS, notationOf, scan } from "./notations.js";

/** A path without `.`, `..` and doubled slashes, as the server reads it. @param {string} path */
export function normalise(path) {
  /** @type {string[]} */
  const parts = [];
  for (const part of path.split("/")) {
    if (part === ".." && (parts.at(-1) ?? "..") !== "..") parts.pop();
    else if (part && part !== ".") parts.push(part);
  }
  return (path.startsWith("/") ? "/" : "") + parts.join("/");
}

/** @param {string} file */
export const folderOf = (file) => file.slice(0, file.lastIndexOf("/") + 1);

/** @param {string} file */
export const baseOf = (file) => file.slice(folderOf(file).length);

/** What is wrong with a name, if anything. @param {string} file */
export function flawOf(file) {
  const extension = /[^/]\.([^./]+)$/.exec(file)?.[1] ?? "";
  if (!NOTATIONS.has(extension.toLowerCase())) return "A name ends in `.mq`, `.at`, `.mix`, `.cms` or `.l`.";
  if (file !== normalise(file) || /^\/|^\.\.\/|["\\\p{Cc}]/u.test(file)) return "A name is a plain path, such as `models/polite.mq`.";
  return new TextEncoder().encode(file).length > 255 ? "A name has at most 255 bytes." : undefined;
}

/** The name itself, or else the first of `name-2.mq`, `name-3.mq`… that is free. @param {string} file @param {Set<string>} taken */
export function freeName(file, taken) {
  let name = file;
  for (let number = 2; taken.has(name); number++) name = file.replace(/(\.[^./]*)?$/, `-${number}$1`);
  return name;
}

/**
 * The paths that a program may load: its strings, and in `.at` its modules. Most name no file.
 * @param {{ file: string, text: string }} program
 */
export function mentions({ file, text }) {
  const [folder, tokens] = [folderOf(file), [...scan(file, text)]];
  const strings = tokens.filter(({ kind }) => kind === "string").map(({ start, end }) => text.slice(start + 1, end - 1));
  const paths = strings.map((path) => folder + path);
  if (notationOf(file) === "l") paths.push(...strings);
  for (const [, root, steps = ""] of notationOf(file) === "at" ? text.matchAll(/(~|\/|\blobby)((?:\.(?:\w+|<<))+)/g) : []) {
    const parts = steps.slice(1).split(".").map((part) => (part === "<<" ? ".." : part));
    // `/` is also sought in the folders above, and the last parts may be members of the module.
    for (let up = 0; up < (root === "~" ? 1 : folder.split("/").length); up++) {
      paths.push(...parts.map((_, index) => `${folder}${"../".repeat(up)}${parts.slice(0, index + 1).join("/")}.at`));
    }
  }
  return paths.map(normalise);
}
