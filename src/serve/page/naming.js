// The dialog that asks for a program's name.

import { fill, find, prose } from "./dom.js";
import { notationOf } from "./notations.js";
import { flawOf } from "./paths.js";

const dialog = find("naming", HTMLDialogElement);
const field = find("name", HTMLInputElement);
const complaint = find("name-flaw", HTMLElement);
let submit = () => {};

find("naming-close", HTMLElement).addEventListener("click", () => dialog.close());
find("naming-done", HTMLElement).addEventListener("click", () => submit());
field.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.isComposing) return;
  event.preventDefault();
  submit();
});

/**
 * @param {string} current
 * @param {(file: string) => boolean} isTaken
 * @param {(file: string) => void} named
 */
export function askName(current, isTaken, named) {
  submit = () => {
    const typed = field.value.trim();
    const file = /\.[^/]*$/.test(typed) ? typed : `${typed}.${notationOf(current)}`;
    const flaw = flawOf(file) ?? (isTaken(file) && `There is a program called \`${file}\` already.`);
    if (flaw && file !== current) return fill(complaint, prose(flaw));
    dialog.close();
    if (file !== current) named(file);
  };
  fill(complaint);
  field.value = current;
  dialog.showModal();
  field.setSelectionRange(0, current.lastIndexOf("."));
}
