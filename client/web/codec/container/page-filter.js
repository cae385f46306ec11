/** Picks one page's stream out of a book that arrives in order. */

import {
  checkPage,
  countPages,
  ENTRY_SIZE,
  entryPlace,
  HEAD_SIZE,
  joined,
  mayBeBook,
  rangesOf,
  uncheckedRanges,
} from "./book.js";
import { pageShare, SPAN } from "./estimate.js";
import { VERSION } from "./header.js";
import { recover } from "./parity.js";

/** @import { ByteRange } from "./book.js" */

/** The entries that are read to divide `maxSeconds`. A book of one span has fewer. */
const GROUP = 512;
const NOTHING = new Uint8Array(0);

/**
 * One entry's share of `maxSeconds`. A page counts in the span of its first byte. That byte must be
 * there for the page to be decoded, so a false entry cannot gain a span.
 * @param {Uint8Array} entries
 * @param {number} which
 * @param {number} pages
 */
function shareOf(entries, which, pages) {
  const places = Array.from({ length: entries.length / ENTRY_SIZE }, (_, i) => {
    const ranges = uncheckedRanges(entries.subarray(i * ENTRY_SIZE), pages);
    const first = ranges.find(({ start, end }) => start < end)?.start ?? -1;
    const size = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
    return { span: Math.floor(first / SPAN), size };
  });
  const sizes = places.filter(({ span }) => span === places[which].span).map(({ size }) => size);
  return pageShare(places[which].size, sizes);
}

/** Takes a book's bytes in order, and lets one page's stream through. Other streams all pass. */
export class PageFilter {
  /** @type {number | null} */
  pages = null;
  #page;
  #isSingle = false;
  #position = 0;
  /** @type {Uint8Array} The first bytes, until they tell whether this is a book. */
  #head = NOTHING;
  /** @type {Uint8Array} The group of entries that has the page's. */
  #entries = NOTHING;
  /** @type {ByteRange[] | null} */
  #ranges = null;
  /** @type {Uint8Array[]} Until they are whole, and the lead has passed. */
  #shared = [];

  /**
   * @param {number} page
   * @param {import("../../types/decoder.js").LimitOptions} limits
   */
  constructor(page, limits) {
    checkPage(page);
    this.#page = page;
    /** The page's own, from its first byte on. */
    this.limits = limits;
  }

  /** The bytes that are held back until it is known whether this is a book. */
  get undecided() {
    return this.pages === null ? this.#head.length : 0;
  }

  /**
   * Take the next bytes, and return those of the page that can follow the ones so far.
   * @param {Uint8Array} chunk
   * @returns {Uint8Array}
   */
  feed(chunk) {
    if (this.#isSingle) return chunk;
    const [first, earlier] = [this.#position, this.#head];
    const within = (/** @type {ByteRange} */ { start, end }) =>
      chunk.subarray(Math.max(start - first, 0), Math.max(end - first, 0));
    this.#position += chunk.length;
    if (!this.#ranges) {
      this.#head = joined([earlier, within({ start: 0, end: HEAD_SIZE })]);
      if (!mayBeBook(this.#head)) {
        // Bytes that are no stream get the parser's error instead.
        const version = this.#head[3];
        const isStream = mayBeBook(this.#head.subarray(0, 3)) && version && version <= VERSION;
        if (isStream) checkPage(this.#page, 1);
        [this.pages, this.#isSingle] = [1, true];
        return first ? joined([earlier, chunk]) : chunk;
      }
      if (this.#head.length < HEAD_SIZE) return NOTHING;
      this.pages = countPages(this.#head, this.limits.maxPages);
      checkPage(this.#page, this.pages);
      const which = (this.#page - 1) % GROUP;
      const start = entryPlace(this.#page - which);
      const end = Math.min(start + GROUP * ENTRY_SIZE, entryPlace(this.pages + 1));
      this.#entries = joined([this.#entries, within({ start, end })]);
      const entry = this.#entries.subarray(which * ENTRY_SIZE, (which + 1) * ENTRY_SIZE);
      if (entry.length < ENTRY_SIZE) return NOTHING;
      const ranges = rangesOf(entry, this.#page, this.pages);
      if (this.#position < end) return NOTHING;
      this.#ranges = ranges;
      if (this.limits.maxSeconds < Infinity) {
        const maxSeconds = this.limits.maxSeconds * shareOf(this.#entries, which, this.pages);
        this.limits = { ...this.limits, maxSeconds };
      }
    }
    const [lead, shared, tail] = this.#ranges.map(within);
    if (shared.length) this.#shared.push(joined([shared])); // the caller may use its buffer again
    if (this.#position < this.#ranges[2].start) return lead;
    return joined([lead, recover(joined(this.#shared.splice(0))), tail]);
  }
}
