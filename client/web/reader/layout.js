/** Where the pages lie in the scrolling column. That is known before any of them has come. */

import { clamp } from "../codec/bits.js";
import { find } from "../viewer/dom.js";

const GAP = 0.015; // between two pages, in widths of a page
const WIDEST = 900; // CSS pixels, before any zoom
const [MIN_ZOOM, MAX_ZOOM] = [0.25, 6];
const TALLEST = 16e6; // CSS pixels; browsers cut a longer column off

export class Layout {
  scroller = find("main");
  column = find("#pages");
  zoom = 1;
  /** Each page's top and then the column's end, in widths of a page. */
  #tops;
  #width = 0;
  /** The page that was turned to and where that led, since the last pages cannot reach the top. */
  #turned = { index: 0, top: 0 };

  /** @param {[number, number][]} shapes */
  constructor(shapes) {
    const tops = [0];
    for (const [count, shape] of shapes) {
      for (let page = 0; page < count; page++) tops.push(tops[tops.length - 1] + shape + GAP);
    }
    this.#tops = tops;
    this.resize();
  }

  /** The index of the page that is being read. */
  get current() {
    const { scrollTop, clientHeight, scrollHeight } = this.scroller;
    if (Math.abs(scrollTop - this.#turned.top) < 1) return this.#turned.index;
    const isAtEnd = scrollTop > 0 && scrollTop + clientHeight > scrollHeight - 2;
    return this.#pageAt(isAtEnd ? scrollHeight : scrollTop + Math.min(scrollTop, clientHeight / 3));
  }

  /** The indices of the first and the last page in view. */
  get inView() {
    const { scrollTop, clientHeight } = this.scroller;
    return [this.#pageAt(scrollTop + 1), this.#pageAt(scrollTop + clientHeight - 1)];
  }

  /** @param {number} index */
  shapeOf(index) {
    return this.#tops[index + 1] - this.#tops[index] - GAP;
  }

  /**
   * @param {HTMLElement} element
   * @param {number} index
   */
  place(element, index) {
    element.style.top = `${this.#tops[index] * this.#width}px`;
    element.style.height = `${this.shapeOf(index) * this.#width}px`;
  }

  /** @param {number} index */
  turnTo(index) {
    this.scroller.scrollTop = Math.ceil(this.#tops[index] * this.#width);
    this.pin(index);
  }

  /** @param {number} index the page that counts as being read until the next scroll */
  pin(index) {
    this.#turned = { index, top: this.scroller.scrollTop };
  }

  /** Follow the window or a new zoom, and keep the reader's place. */
  resize(zoom = this.zoom) {
    const { scroller, current } = this;
    const { scrollTop, scrollLeft, clientWidth, clientHeight, scrollWidth } = scroller;
    const length = this.#tops[this.#tops.length - 1];
    const middle = zoom === this.zoom || !scrollTop ? 0 : clientHeight / 2;
    this.zoom = clamp(zoom, MIN_ZOOM, MAX_ZOOM);
    const width = Math.min(Math.min(clientWidth, WIDEST) * this.zoom, TALLEST / length);
    if (width === this.#width) return;
    Object.assign(this.column.style, { width: `${width}px`, height: `${length * width}px` });
    const across = (scrollLeft + clientWidth / 2) / scrollWidth;
    scroller.scrollLeft = across * width - clientWidth / 2;
    scroller.scrollTop = this.#width && ((scrollTop + middle) * width) / this.#width - middle;
    this.#width = width;
    this.pin(current);
  }

  /** @param {number} y */
  #pageAt(y) {
    let [low, high] = [0, this.#tops.length - 2];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.#tops[middle] * this.#width <= y) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}
