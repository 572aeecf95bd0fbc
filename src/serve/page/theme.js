// Light or dark: the system's choice, until the visitor makes the other.

import { find } from "./dom.js";
import { recall, remember } from "./storage.js";

const root = document.documentElement;
const system = () => (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");

export function offerThemes() {
  root.dataset.theme = recall("theme") ?? "";
  find("theme", HTMLElement).addEventListener("click", () => {
    const other = (root.dataset.theme || system()) === "dark" ? "light" : "dark";
    root.dataset.theme = other === system() ? "" : other;
    remember("theme", root.dataset.theme);
  });
}
