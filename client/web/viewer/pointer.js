/** Names the label under the pointer, in a label map. */

import { find, write } from "./dom.js";

/** @param {import("./player.js").Player} player */
export function followPointer({ stream: { canvas, display }, camera }) {
  const chip = find("#label");
  /** @type {PointerEvent | null} */
  let latest = null;
  let isAsking = false;

  /** @param {PointerEvent} event */
  async function labelUnder({ offsetX, offsetY }) {
    const [view, { header }] = [camera.view(canvas), display.state];
    if (!view || !header?.legend) return "";
    const density = view.width / canvas.clientWidth;
    const x = Math.floor((offsetX * density - view.left) / view.scaleX);
    const y = Math.floor((offsetY * density - view.top) / view.scaleY);
    if (x < 0 || y < 0 || x >= header.width || y >= header.height) return "";
    const { label } = await display.ask({ kind: "label", x, y }).catch(() => ({ label: null }));
    return label ? `Label ${label} at (${x}, ${y})` : "";
  }

  /** One question at a time goes to the worker, about wherever the pointer is by then. */
  async function update() {
    if (isAsking) return;
    isAsking = true;
    for (let asked; asked !== latest; ) {
      asked = latest;
      write(chip, asked ? await labelUnder(asked) : "");
    }
    isAsking = false;
  }

  /** @param {PointerEvent} event */
  function follow(event) {
    latest = event.type === "pointerleave" && event.pointerType === "mouse" ? null : event;
    update();
  }

  for (const type of /** @type {const} */ (["pointerdown", "pointermove", "pointerleave"])) {
    canvas.addEventListener(type, follow);
  }
  return update;
}
