/** Picks one page's stream out of a book that arrives in order. */

import {
  checkPage,
  entryOf,
  entryPlace,
  headSize,
  joined,
  mayBeBook,
  rangesOf,
  readHead,
  uncheckedRanges,
} from "./book.js";
import { pageShare, SPAN } from "./estimate.js";
import { sliceStream } from "./group.js";
import { VERSION } from "./header.js";
import { recover } from "./parity.js";

/** @import { BookHead, ByteRange } from "./book.js" */

/** The bytes of the index that are read to divide `maxSeconds`. A book of one span has fewer. */
const SECTION_SIZE = 512 * 24;
const LONGEST_HEAD = 255;
const NOTHING = new Uint8Array(0);

/**
 * One entry's share of `maxSeconds`. A page counts in the span of its first byte. That byte must be
 * there for the page to be decoded, so a false entry cannot gain a span.
 * @param {Uint8Array} section
 * @param {number} which
 * @param {BookHead} head
 */
function shareOf(section, which, head) {
  const places = Array.from({ length: section.length / head.entrySize }, (_, i) => {
    const ranges = uncheckedRanges(section.subarray(i * head.entrySize), head);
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
  /** @type {Uint8Array} The first bytes, which tell whether this is a book, and hold its head. */
  #start = NOTHING;
  /** @type {Uint8Array} The section of the index that has the page's entry. */
  #section = NOTHING;
  /** @type {ByteRange[] | null} */
  #ranges = null;
  /** @type {Uint8Array} The start of the lead, until it can pass. */
  #held = NOTHING;
  /** The slice's index in its group, until the header has passed; or else -1. */
  #slice = -1;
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
    return this.pages === null ? this.#start.length : 0;
  }

  /**
   * Take the next bytes, and return those of the page that can follow the ones so far.
   * @param {Uint8Array} chunk
   * @returns {Uint8Array}
   */
  feed(chunk) {
    if (this.#isSingle) return chunk;
    const [first, earlier, page] = [this.#position, this.#start, this.#page];
    const within = (/** @type {ByteRange} */ { start, end }) =>
      chunk.subarray(Math.max(start - first, 0), Math.max(end - first, 0));
    this.#position += chunk.length;
    if (!this.#ranges) {
      this.#start = joined([earlier, within({ start: 0, end: LONGEST_HEAD })]);
      if (!mayBeBook(this.#start)) {
        // Bytes that are no stream get the parser's error instead.
        const version = this.#start[3];
        const isStream = mayBeBook(this.#start.subarray(0, 3)) && version && version <= VERSION;
        if (isStream) checkPage(page, 1);
        [this.pages, this.#isSingle] = [1, true];
        return first ? joined([earlier, chunk]) : chunk;
      }
      if (this.#start.length < headSize(this.#start)) return NOTHING;
      const head = readHead(this.#start, this.limits.maxPages);
      this.pages = head.pages;
      checkPage(page, head.pages);
      const [number, { entrySize, group }] = [entryOf(head, page), head];
      const length = Math.floor(SECTION_SIZE / entrySize);
      const which = (number - 1) % length;
      const start = entryPlace(head, number - which);
      const end = entryPlace(head, Math.min(number - which + length, head.entries + 1));
      this.#section = joined([this.#section, within({ start, end })]);
      const entry = this.#section.subarray(which * entrySize, (which + 1) * entrySize);
      if (entry.length < entrySize) return NOTHING;
      const ranges = rangesOf(entry, page, head);
      if (this.#position < end) return NOTHING;
      [this.#ranges, this.#held] = [ranges, head.prefix];
      if (group) this.#slice = (page - 1) % group;
      if (this.limits.maxSeconds < Infinity) {
        const maxSeconds = this.limits.maxSeconds * shareOf(this.#section, which, head);
        this.limits = { ...this.limits, maxSeconds };
      }
    }
    const [own, shared, tail] = this.#ranges.map(within);
    const lead = own.length ? this.#passing(own) : own;
    if (shared.length) this.#shared.push(joined([shared])); // the caller may use its buffer again
    if (this.#position < this.#ranges[2].start) return lead;
    return joined([lead, recover(joined(this.#shared.splice(0))), tail]);
  }

  /**
   * Put the book's prefix before the lead, and give a group the header of its slice.
   * @param {Uint8Array} own
   */
  #passing(own) {
    this.#held = joined([this.#held, own]);
    const lead = this.#slice < 0 ? this.#held : sliceStream(this.#held, this.#slice);
    if (lead.length) [this.#held, this.#slice] = [NOTHING, -1];
    return lead;
  }
}
