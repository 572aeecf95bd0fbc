// The dialog that hands out a link.

import { fill, find, prose } from "./dom.js";
import { encode } from "./link.js";

const dialog = find("sharing", HTMLDialogElement);
const link = find("link", HTMLInputElement);
const copy = find("copy", HTMLElement);

find("sharing-close", HTMLElement).addEventListener("click", () => dialog.close());
link.addEventListener("focus", () => link.select());
copy.addEventListener("click", () => {
  navigator.clipboard.writeText(link.value).then(
    () => (copy.textContent = "Copied"),
    // The browser may refuse; the link is then at least selected.
    () => link.focus(),
  );
});

/** @param {import("./link.js").Shared} program */
export async function share(program) {
  link.value = new URL(await encode(program), location.href).href;
  fill(find("carried", HTMLElement), prose([program, ...program.others].map(({ file }) => `\`${file}\``).join(", ")));
  copy.textContent = "Copy";
  dialog.showModal();
}
