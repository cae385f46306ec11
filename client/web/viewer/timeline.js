/** The slider over the bytes, with a mark at the end of each level. */

import { find, grouped } from "./dom.js";

const LABEL_ROOM = 14; // CSS pixels that a level's number needs
const UNKNOWN_REST = 1000; // bytes of track to leave free while the image is still being encoded

export class Timeline {
  #root = find("#timeline");
  #slider = find("#scrub", document, HTMLInputElement);
  #marks = find("#marks");

  /** @param {(bytes: number) => void} onScrub */
  constructor(onScrub) {
    this.#slider.oninput = () => onScrub(this.#slider.valueAsNumber);
  }

  /** @param {{ shown: number, received: number, size: number | null, levelEnds: number[] }} bytes */
  show({ shown, received, size, levelEnds }) {
    const span = size ?? 2 * received + UNKNOWN_REST;
    const percent = (/** @type {number} */ bytes) => `${(100 * bytes) / span}%`;
    this.#slider.max = String(span);
    this.#slider.valueAsNumber = shown;
    this.#slider.ariaValueText = `${grouped(shown)} of ${grouped(received)} bytes received`;
    this.#root.style.setProperty("--shown", percent(shown));
    this.#root.style.setProperty("--received", percent(received));

    const room = (LABEL_ROOM * span) / this.#marks.clientWidth;
    let labelled = -Infinity;
    const marks = levelEnds.map((end, level) => {
      const mark = document.createElement("span");
      mark.style.left = percent(end);
      if (end - labelled >= room) [mark.dataset.label, labelled] = [String(level), end];
      return mark;
    });
    this.#marks.replaceChildren(...marks);
  }
}
