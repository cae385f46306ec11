/** The few pages that exist at a time, and the order in which they get the link. */

import { manifest } from "./book.js";
import { hostIsBack, isQuietFor } from "./link.js";
import { LEGIBLE, Page, READING_COPY, WHOLE } from "./page.js";

/** @import { Hit } from "./finding.js" */

const [AHEAD, BEHIND] = [2, 2]; // pages beyond the view that are fetched, and that are kept
const REST = 120; // milliseconds without scrolling until new pages are fetched
const STALL = 2000; // and without a byte until the link is checked

export class Pages {
  /** @type {Map<number, Page>} */
  #pages = new Map();
  #layout;
  /** @type {string[] | null} */
  #labels = null;
  /** @type {Hit[]} */
  #hits = [];
  /** @type {Hit | undefined} */
  #chosen;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #resting;
  #onLegible;

  /**
   * @param {import("./layout.js").Layout} layout
   * @param {() => void} onLegible the link is free for lesser things
   */
  constructor(layout, onLegible) {
    this.#layout = layout;
    this.#onLegible = onLegible;
    setInterval(() => {
      const isWaiting = [...this.#pages.values()].some((page) => page.isWaiting);
      if (isWaiting && isQuietFor(STALL)) hostIsBack();
    }, STALL);
  }

  /** @param {string[] | null} labels */
  set labels(labels) {
    this.#labels = labels;
    for (const [index, page] of this.#pages) page.label = this.labelOf(index);
  }

  /** @param {number} index */
  labelOf(index) {
    return this.#labels?.[index] || `${index + 1}`;
  }

  /**
   * The index of the page that has a label, or else that number; or -1.
   * @param {string} text
   */
  find(text) {
    const labels = this.#labels ?? [];
    const alike = labels.findIndex((label) => label.toLowerCase() === text.toLowerCase());
    if (text && alike >= 0) return labels.includes(text) ? labels.indexOf(text) : alike;
    return /^\d+$/.test(text) ? Math.min(Math.max(Number(text), 1), manifest.pages) - 1 : -1;
  }

  /**
   * @param {Hit[]} hits
   * @param {Hit} [chosen]
   */
  mark(hits, chosen) {
    [this.#hits, this.#chosen] = [hits, chosen];
    for (const [index, page] of this.#pages) this.#markPage(page, index);
  }

  /** @param {boolean} isScrolling then the pages that only pass by must not be fetched */
  update(isScrolling) {
    const [first, last] = this.#layout.inView;
    const [start, end] = [Math.max(first - BEHIND, 0), Math.min(last + AHEAD + 1, manifest.pages)];
    for (const [index, page] of this.#pages) {
      if (index >= start && index < end) continue;
      page.root.remove();
      this.#pages.delete(index);
    }
    for (let index = end - 1; index >= start; index--) {
      this.#layout.place((this.#pages.get(index) ?? this.#add(index)).root, index);
    }
    clearTimeout(this.#resting);
    this.#resting = undefined;
    if (!isScrolling) return this.#fetch();
    this.#resting = setTimeout(() => this.update(false), REST);
  }

  /** @param {number} index */
  #add(index) {
    const page = new Page(index, this.#layout.shapeOf(index), () => this.#fetch());
    page.label = this.labelOf(index);
    this.#markPage(page, index);
    this.#layout.column.insertBefore(page.root, this.#pages.get(index + 1)?.root ?? null);
    this.#pages.set(index, page);
    return page;
  }

  /**
   * @param {Page} page
   * @param {number} index
   */
  #markPage(page, index) {
    page.mark(
      this.#hits.filter((hit) => hit.page === index),
      this.#chosen,
    );
  }

  /** Letters come before colours, the pages in view before those ahead, and exact pixels last. */
  #fetch() {
    if (this.#resting) return;
    const [{ current }, [first, last]] = [this.#layout, this.#layout.inView];
    /** @type {(start: number, end: number) => Page[]} */
    const between = (start, end) =>
      Array.from({ length: end - start }, (_, i) => this.#pages.get(start + i) ?? []).flat();
    const inView = [...between(current, last + 1), ...between(first, current).reverse()];
    const ahead = between(last + 1, last + 1 + AHEAD);
    if (!inView.every((page) => page.fetch(LEGIBLE))) return;
    this.#onLegible();
    const next = current < last ? [] : ahead.slice(0, 1);
    /** @type {[Page[], number][]} */
    const turns = [
      [next, LEGIBLE],
      [inView, READING_COPY],
      [ahead, READING_COPY],
      [inView, WHOLE],
    ];
    turns.every(([pages, stage]) => pages.every((page) => page.fetch(stage)));
  }
}
