// As much of Markdown as the tutorial uses.

import { element } from "./dom.js";

/**
 * @param {string} source
 * @param {(info: string[], text: string) => HTMLElement} code makes a fenced block
 */
export function markdown(source, code) {
  const blocks = source.matchAll(/^```(.*)\n([^]*?)^```$|(?:^(?!```).+\n?)+/gm);
  return [...blocks].map(([block, info, text]) => {
    if (text !== undefined) return code(info?.split(" ") ?? [], text);
    const [, level, title] = /^(#+) (.*)/.exec(block) ?? [];
    if (title) return element(level === "#" ? "h3" : "h4", {}, inline(title));
    if (block.startsWith("|")) return code([], block);
    if (!block.startsWith("- ")) return element("p", {}, inline(block));
    return element("ul", {}, block.split(/^- /m).slice(1).map((item) => element("li", {}, inline(item))));
  });
}

/** The other pages of the manual are not in the binary, so a link names its file. @param {string} text */
function inline(text) {
  return text.split(/(`[^`]+`|\*\*[^*]+\*\*|\*[^*]+\*|\[[^\]]+\]\([^)]+\))/).map((part, index) => {
    if (index % 2 === 0) return part;
    if (part.startsWith("`")) return element("code", {}, part.slice(1, -1));
    if (part.startsWith("*")) return element(part.startsWith("**") ? "strong" : "em", {}, part.replaceAll("*", ""));
    const [label, target = ""] = part.slice(1, -1).split("](");
    const file = target.startsWith("../") ? target.slice(3) : `docs/${target}`;
    return element("span", {}, label, element("span", { class: "faint" }, ` (${file.replace(/#.*/, "")})`));
  });
}
