/** A book: a head, an index, and the streams of many pages, which may have bytes in common. */

import { DamagedError, LimitError, OptionError, StreamError, TruncatedError } from "../errors.js";
import { crc16 } from "./checks.js";
import { pageShare, SPAN } from "./estimate.js";
import { VERSION } from "./header.js";
import { MAX_PAGES } from "./limits.js";
import { recover } from "./parity.js";

/**
 * The bytes of a book from `start` up to, but not including, `end`.
 * @typedef {{ start: number, end: number }} ByteRange
 */

export const [HEAD_SIZE, ENTRY_SIZE] = [11, 24];
/** The entries that are read to divide `maxSeconds`. A book of one span has fewer. */
const GROUP = 512;
const SIGNATURE = [0x53, 0x54, 0x43, 2, 7 << 5];
const FIELD_ENDS = [0, 5, 9, 14, 18, 22];
const NOTHING = new Uint8Array(0);

/** @param {number} page counted from 1 */
export const entryPlace = (page) => HEAD_SIZE + ENTRY_SIZE * (page - 1);

/**
 * Whether some bytes are, as far as they go, the start of a book.
 * @param {Uint8Array} start
 */
export const mayBeBook = (start) => SIGNATURE.every((byte, i) => (start[i] ?? byte) === byte);

/**
 * @param {Uint8Array} head
 * @param {number} [maxPages]
 */
export function countPages(head, maxPages = MAX_PAGES) {
  if (head.length < HEAD_SIZE) {
    throw new TruncatedError(`the book ends inside its head, after ${head.length} bytes`);
  }
  if (crc16(head.subarray(0, HEAD_SIZE))) {
    throw new DamagedError("the head of the book is damaged: its check does not match");
  }
  const pages = numberIn(head.subarray(SIGNATURE.length, HEAD_SIZE - 2));
  if (!pages) throw new StreamError("the book has no pages");
  if (pages > maxPages) {
    const [count, most] = [pages, maxPages].map((number) => number.toLocaleString("en-US"));
    throw new LimitError(
      `a book of ${count} pages is over the limit of ${most}; raise maxPages if you trust it`,
    );
  }
  return pages;
}

/**
 * Refuse what is not the number of a page, or not of one of so many.
 * @param {number} page
 */
export function checkPage(page, pages = Infinity) {
  if (!Number.isInteger(page) || page < 1) {
    throw new OptionError(`page must be a whole number of at least 1, not ${page}`);
  }
  if (page > pages) {
    throw new OptionError(`there is no page ${page}: the stream ends at page ${pages}`);
  }
}

/**
 * Where the three parts of a page's stream lie: its lead, its shared bytes and its tail.
 * @param {Uint8Array} entry
 * @param {number} page
 * @param {number} pages
 * @returns {ByteRange[]}
 */
export function rangesOf(entry, page, pages) {
  if (entry.length < ENTRY_SIZE) {
    throw new TruncatedError(`page ${page}: the book is cut within its index`);
  }
  if (crc16(entry, crc16(Uint8Array.of(page >> 24, page >> 16, page >> 8, page)))) {
    throw new DamagedError(`page ${page}: its entry in the index is damaged`);
  }
  const ranges = uncheckedRanges(entry, pages);
  const [lead, shared] = ranges;
  if (shared.end > lead.start && shared.start !== lead.end) {
    throw new StreamError(
      `page ${page}: its shared bytes neither come before its lead nor follow it`,
    );
  }
  return ranges;
}

/**
 * @param {Uint8Array} entry
 * @param {number} pages
 * @returns {ByteRange[]}
 */
function uncheckedRanges(entry, pages) {
  const fields = FIELD_ENDS.slice(1).map((end, i) => numberIn(entry.subarray(FIELD_ENDS[i], end)));
  const [lead, leadSize, shared, sharedSize, tailSize] = fields;
  const origin = entryPlace(pages + 1);
  return [
    [lead, leadSize],
    [shared, sharedSize],
    [Math.max(lead + leadSize, shared + sharedSize), tailSize],
  ].map(([start, size]) => ({ start: origin + start, end: origin + start + size }));
}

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

/** @param {Uint8Array[]} parts */
export function joined(parts) {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let place = 0;
  for (const part of parts) {
    whole.set(part, place);
    place += part.length;
  }
  return whole;
}

/** @param {Uint8Array} bytes high byte first */
function numberIn(bytes) {
  return bytes.reduce((value, byte) => 256 * value + byte, 0);
}
