/** A book: a head, an index, and the streams of many pages, which may have bytes in common. */

import { DamagedError, LimitError, OptionError, StreamError, TruncatedError } from "../errors.js";
import { crc16 } from "./checks.js";
import { MAX_PAGES } from "./limits.js";

/**
 * The bytes of a book from `start` up to, but not including, `end`.
 * @typedef {{ start: number, end: number }} ByteRange
 */

export const [HEAD_SIZE, ENTRY_SIZE] = [11, 24];
const SIGNATURE = [0x53, 0x54, 0x43, 2, 7 << 5];
const FIELD_ENDS = [0, 5, 9, 14, 18, 22];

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
export function uncheckedRanges(entry, pages) {
  const fields = FIELD_ENDS.slice(1).map((end, i) => numberIn(entry.subarray(FIELD_ENDS[i], end)));
  const [lead, leadSize, shared, sharedSize, tailSize] = fields;
  const origin = entryPlace(pages + 1);
  return [
    [lead, leadSize],
    [shared, sharedSize],
    [Math.max(lead + leadSize, shared + sharedSize), tailSize],
  ].map(([start, size]) => ({ start: origin + start, end: origin + start + size }));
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
