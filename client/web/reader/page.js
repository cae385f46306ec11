/** One page in the column: its picture, the words over that, and the marks of a search. */

import { StreamcodecImage } from "../element.js";
import { pixelAspect } from "../render/geometry.js";
import { create, write } from "../viewer/dom.js";
import { legibleBytes, manifest, placeIn, wordsOf } from "./book.js";
import { hostIsBack, noteNews } from "./link.js";
import { markOf, textLines } from "./text-layer.js";

/** @import { Hit } from "./finding.js" */

/** How far a page is fetched: until its letters are there, to its reading copy, or to its end. */
export const [LEGIBLE, READING_COPY, WHOLE] = [1, 2, 3];
const [GLYPH_LEVEL, READING_LEVEL] = [1, 4];

export class Page {
  root = create("section", "", "page");
  #sheet = create("div", "", "sheet");
  #state = create("p", "", "state");
  #image = new StreamcodecImage();
  #text = create("div", "", "text");
  #marks = create("div", "", "marks");
  #index;
  #shape;
  #onChange;
  /** @type {Awaited<ReturnType<typeof wordsOf>> | undefined} */
  #words;
  #hasAskedForWords = false;
  #isRetrying = false;
  #asked = 0;
  /** @type {Hit[]} */
  #hits = [];
  /** @type {Hit | undefined} */
  #chosen;
  #mustReveal = false;

  /**
   * @param {number} index
   * @param {number} shape the height of its place over the width
   * @param {() => void} onChange
   */
  constructor(index, shape, onChange) {
    this.#index = index;
    this.#shape = shape;
    this.#onChange = onChange;
    this.root.dataset.page = `${index + 1}`;
    this.#text.lang = manifest.language;
    this.#sheet.append(this.#state, this.#image, this.#marks, this.#text);
    this.root.append(this.#sheet);
    this.#image.addEventListener("progress", () => this.#onProgress());
    this.#image.addEventListener("load", () => this.#onProgress());
    this.#image.addEventListener("error", ({ error }) => this.#onError(error));
  }

  get isWaiting() {
    return !this.#image.complete || this.#isRetrying;
  }

  /** @param {string} label */
  set label(label) {
    const name = `Page ${label}`;
    this.root.setAttribute("aria-label", name);
    this.#image.alt = manifest.words ? "" : name;
    if (!this.#image.header && (!this.#asked || this.isWaiting)) write(this.#state, name);
  }

  /**
   * Fetch it so far, and return whether all of that has come.
   * @param {number} stage
   */
  fetch(stage) {
    const [image, maxBytes] = [this.#image, legibleBytes(this.#index)];
    const wanted = maxBytes ? stage : Math.max(stage, READING_COPY);
    if (wanted > this.#asked && !image.progress.complete) {
      const { url, index } = placeIn(manifest.pictures, this.#index);
      const level = wanted === READING_COPY && manifest.hasMasters ? READING_LEVEL : null;
      Object.assign(
        image,
        wanted === LEGIBLE ? { level: GLYPH_LEVEL, maxBytes } : { level, maxBytes: null },
      );
      if (!this.#asked) Object.assign(image, { page: index + 1, src: url });
      this.#asked = wanted;
    }
    return !this.isWaiting || wanted < this.#asked || (stage === LEGIBLE && this.#isLegible);
  }

  /** Whether its letters have come. In scan mode they follow the paper. */
  get #isLegible() {
    const { header, progress } = this.#image;
    return progress.level >= (header?.mode === "scan" ? GLYPH_LEVEL : 0);
  }

  /**
   * @param {Hit[]} hits those on this page
   * @param {Hit | undefined} chosen it is scrolled into view, if it is new and one of them
   */
  mark(hits, chosen) {
    this.#mustReveal ||= chosen !== this.#chosen;
    [this.#hits, this.#chosen] = [hits, chosen];
    this.#drawMarks();
    if (hits.length && this.#image.header) this.#loadWords();
  }

  #onProgress() {
    noteNews();
    const { header } = this.#image;
    if (header) {
      const shape = (header.height * pixelAspect(header)) / header.width;
      const width = Math.min(this.#shape / shape, 1);
      this.#sheet.style.width = `${100 * width}%`;
      this.#sheet.style.height = `${(100 * width * shape) / this.#shape}%`;
      write(this.#state, "");
      if (this.#isLegible || !this.isWaiting || this.#hits.length) this.#loadWords();
    }
    this.#onChange();
  }

  /** @param {Error} error */
  async #onError(error) {
    if (error.name === "ConnectionFailedError") {
      this.#isRetrying = true;
      await hostIsBack();
      this.#isRetrying = false;
      this.#image.setAttribute("src", this.#image.src);
      return;
    }
    write(this.#state, `This page cannot be shown: ${error.message}`);
    this.#onChange();
  }

  async #loadWords() {
    if (this.#hasAskedForWords) return;
    this.#hasAskedForWords = true;
    const header = /** @type {{ width: number, height: number }} */ (this.#image.header);
    this.#words = await wordsOf(this.#index).catch((error) => {
      this.#image.alt = `The words of this page cannot be read: ${error.message}`;
      return [];
    });
    this.#text.replaceChildren(...textLines(this.#words, header));
    this.#drawMarks();
  }

  #drawMarks() {
    const [words, { header }] = [this.#words, this.#image];
    if (!words || !header) return;
    this.#marks.replaceChildren();
    for (const hit of this.#hits) {
      for (const { box } of words.slice(hit.first, hit.last + 1)) {
        this.#marks.appendChild(markOf(box, header)).className =
          hit === this.#chosen ? "chosen" : "";
      }
    }
    const chosen = this.#mustReveal && this.#marks.querySelector(".chosen");
    this.#mustReveal = false;
    if (chosen)
      this.root.dispatchEvent(new CustomEvent("reveal", { bubbles: true, detail: chosen }));
  }
}
