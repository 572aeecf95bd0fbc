// The divider between the panes, which can be dragged or moved with the arrow keys.

import { find } from "./dom.js";
import { recall, remember } from "./storage.js";

/** The editor's share of the width, in per cent. */
const [LEAST, USUAL, MOST] = [20, 45, 80];

export function offerDivider() {
  const divider = find("divider", HTMLElement);
  let share = USUAL;
  const move = (/** @type {number} */ wanted) => {
    share = Math.round(Math.max(LEAST, Math.min(MOST, wanted)) * 10) / 10;
    document.body.style.setProperty("--share", `${share}%`);
    divider.setAttribute("aria-valuenow", String(share));
    remember("share", String(share));
  };
  move(Number(recall("share")) || USUAL);
  divider.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    divider.setPointerCapture(event.pointerId);
  });
  divider.addEventListener("pointermove", ({ pointerId, clientX }) => {
    if (divider.hasPointerCapture(pointerId)) move((100 * clientX) / innerWidth);
  });
  divider.addEventListener("keydown", ({ key }) => move(share + ({ ArrowLeft: -5, ArrowRight: 5 }[key] ?? 0)));
}
