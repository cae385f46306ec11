/** A book: a head, an index, and the streams of many pages, which may have bytes in common. */

import {
  DamagedError,
  LimitError,
  OptionError,
  StreamError,
  TruncatedError,
  UnsupportedError,
} from "../errors.js";
import { crc16 } from "./checks.js";
import { MAX_PAGES } from "./limits.js";

/**
 * The bytes of a book from `start` up to, but not including, `end`.
 * @typedef {{ start: number, end: number }} ByteRange
 *
 * @typedef {ByteRange & { items: number }} PartEntry
 *
 * @typedef {object} BookHead All that a reader knows before it looks at the index.
 * @property {number} size of the head itself
 * @property {number} pages
 * @property {number} group in a stack, the slices that one entry stands for; else 0
 * @property {number[]} widths of an entry's fields
 * @property {Uint8Array} prefix with which every lead begins. It is stored only here
 * @property {number} entrySize
 * @property {number} entries
 * @property {Map<number, PartEntry>} parts by their kinds. Kind 0 is the pages
 */

/** The size of a head in version 2. None is shorter. */
export const HEAD_SIZE = 11;
const SIGNATURE = [0x53, 0x54, 0x43, 2, 7 << 5];
const FULL_WIDTHS = [5, 4, 5, 4, 4];
const FIRST_OPTIONAL = 16; // a reader skips a part of an unknown kind, unless the kind is below this

/**
 * Whether some bytes are, as far as they go, the start of a book of version 2 or 3.
 * @param {Uint8Array} start
 */
export const mayBeBook = (start) =>
  SIGNATURE.every((byte, i) => (start[i] ?? byte) === byte || (i === 3 && start[i] === 3));

/**
 * How many bytes it takes to read the head that begins so, as far as they tell.
 * @param {Uint8Array} start
 */
export const headSize = (start) => Math.max((start[3] > 2 && start[5]) || 0, HEAD_SIZE);

/**
 * @param {Uint8Array} start the head, and any bytes after it
 * @param {number} [maxPages]
 * @returns {BookHead}
 */
export function readHead(start, maxPages = MAX_PAGES) {
  const size = headSize(start);
  if (start.length < size) {
    throw new TruncatedError(`the book ends inside its head, after ${start.length} bytes`);
  }
  if (crc16(start.subarray(0, size))) {
    throw new DamagedError("the head of the book is damaged: its check does not match");
  }
  const { group, widths, prefix, list } = fieldsOf(start.subarray(5, size - 2), start[3]);
  const pages = list.find(([kind]) => !kind)?.[1];
  if (!pages) throw new StreamError("the book has no pages");
  if (pages > maxPages) {
    const [count, most] = [pages, maxPages].map((number) => number.toLocaleString("en-US"));
    throw new LimitError(
      `a book of ${count} pages is over the limit of ${most}; raise maxPages if you trust it`,
    );
  }
  const entrySize = widths.reduce((sum, width) => sum + width, 2);
  const [entries, parts] = [Math.ceil(pages / (group || 1)), new Map()];
  let end = size + entries * entrySize;
  for (const [kind, items, length] of list) {
    parts.set(kind, { items, start: end, end: end + length });
    end += length;
  }
  return { size, pages, group, widths, prefix, entrySize, entries, parts };
}

/**
 * @param {Uint8Array} fields a head without its signature and its check
 * @param {number} version
 */
function fieldsOf(fields, version) {
  if (version < 3) {
    return { group: 0, widths: FULL_WIDTHS, prefix: joined([]), list: [[0, numberIn(fields), 0]] };
  }
  const [, group, high, low, length] = fields;
  const widths = FULL_WIDTHS.map((_, i) => (((high << 8) | low) >> (3 * i)) & 7);
  const list = fields.length > 4 && rowsIn(fields.subarray(5 + length), 3);
  const kinds = list ? list.map(([kind]) => kind) : [];
  if (
    !list ||
    new Set(kinds).size < list.length ||
    list.some(([kind, items]) => !kind && items >= 2 ** 32) ||
    high >> 7 ||
    widths.some((width, i) => width > (group && i > 1 ? 0 : FULL_WIDTHS[i]))
  ) {
    throw new StreamError("the head of the book has an impossible index or list of parts");
  }
  const unknown = kinds.find((kind) => kind < FIRST_OPTIONAL && kind);
  if (unknown) {
    throw new UnsupportedError(
      `the book has a part of the unknown kind ${unknown}; upgrade streamcodec`,
    );
  }
  return { group, widths, prefix: joined([fields.subarray(5, 5 + length)]), list };
}

/**
 * The rows of so many numbers that fill some bytes, or null if they do not.
 * @param {Uint8Array} bytes
 * @param {number} columns
 */
export function rowsIn(bytes, columns) {
  const rows = [];
  let [row, value, length] = [/** @type {number[]} */ ([]), 0, 0];
  for (const byte of bytes) {
    value += (byte & 127) * 128 ** length++;
    if (byte < 128) {
      if (row.push(value) === columns) rows.push(row.splice(0));
      value = length = 0;
    } else if (length > 5) break;
  }
  return length || row.length ? null : rows;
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
 * The number of a page's entry. Both count from 1.
 * @param {BookHead} head
 * @param {number} page
 */
export const entryOf = (head, page) => Math.ceil(page / (head.group || 1));

/**
 * @param {BookHead} head
 * @param {number} entry
 */
export const entryPlace = (head, entry) => head.size + head.entrySize * (entry - 1);

/**
 * Where the three pieces of a page's stream lie: its lead, its shared bytes and its tail.
 * @param {Uint8Array} entry
 * @param {number} page
 * @param {BookHead} head
 * @returns {ByteRange[]}
 */
export function rangesOf(entry, page, head) {
  if (entry.length < head.entrySize) {
    throw new TruncatedError(`page ${page}: the book is cut within its index`);
  }
  const number = entryOf(head, page);
  if (crc16(entry, crc16(Uint8Array.of(number >> 24, number >> 16, number >> 8, number)))) {
    throw new DamagedError(`page ${page}: its entry in the index is damaged`);
  }
  const ranges = uncheckedRanges(entry, head);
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
 * @param {BookHead} head
 * @returns {ByteRange[]}
 */
export function uncheckedRanges(entry, { widths, parts }) {
  let end = 0;
  const [lead, leadSize, shared, sharedSize, tailSize] = widths.map((width) => {
    end += width;
    return numberIn(entry.subarray(end - width, end));
  });
  const origin = /** @type {PartEntry} */ (parts.get(0)).start;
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
export function numberIn(bytes) {
  return bytes.reduce((value, byte) => 256 * value + byte, 0);
}
