/** The optional parts of a book: tables of items, each of which is fetched and checked by itself. */

import { DamagedError, LimitError, StreamError, TruncatedError } from "../errors.js";
import { headSize, joined, mayBeBook, numberIn, readHead, rowsIn } from "./book.js";
import { crc32 } from "./checks.js";

/** @import { BookHead, PartEntry } from "./book.js" */

/**
 * Gives the bytes of a book from `start` up to `end`, and fewer only if the book ends before that.
 * @typedef {(start: number, end: number) => Uint8Array | Promise<Uint8Array>} Read
 *
 * @typedef {{ width: number, height: number, dpi: [number, number] | null }} PageSize
 */

export const PartKind = { METADATA: 16, SIZES: 17, NAMES: 18, VOLUME: 20, WORDS: 21, BOXES: 22 };
const MAX_ITEM_SIZE = 1 << 24; // once it is inflated
const [PLAIN, DEFLATED, CHECK_SIZE] = [0, 1, 4];
const USUAL_HEAD = 96; // bytes
const [NAMES_A_BLOCK, MAX_NAME_SIZE] = [128, 1024];
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const UNSAFE_NAME = /[\0-\x1f\x7f\\]|(^|\/)([. ]*(\/|$)|[^/]:)/u;

/** Reads what is asked for of a book's parts, and none of its pages. */
export class BookParts {
  #read;
  #head;

  /**
   * @param {Read | Uint8Array} source a function that reads the book, or its bytes
   * @param {{ maxPages?: number }} [limits]
   */
  static async open(source, { maxPages } = {}) {
    const read = typeof source === "function" ? source : source.subarray.bind(source);
    let start = await read(0, USUAL_HEAD);
    if (!mayBeBook(start)) throw new StreamError("the file is no book");
    if (headSize(start) > USUAL_HEAD) start = await read(0, headSize(start));
    return new BookParts(read, readHead(start, maxPages));
  }

  /**
   * @param {Read} read
   * @param {BookHead} head
   */
  constructor(read, head) {
    this.#read = read;
    this.#head = head;
    this.pages = head.pages;
    this.isStack = head.group > 0;
  }

  /**
   * How many items a part has. That is 0 if the book lacks it.
   * @param {number} kind
   */
  count(kind) {
    return this.#head.parts.get(kind)?.items ?? 0;
  }

  /**
   * One item of a part, counted from 0.
   * @param {number} kind
   * @param {number} number
   */
  async item(kind, number) {
    const part = this.#head.parts.get(kind);
    if (!(part && Number.isInteger(number) && number >= 0 && number < part.items)) {
      throw new StreamError(`the book's part of kind ${kind} has no item ${number}`);
    }
    return itemOf(this.#read, part, kind, number);
  }

  /**
   * All items of a part, of which the bytes are fetched at once.
   * @param {number} kind
   */
  async *items(kind) {
    const part = this.#head.parts.get(kind);
    if (!part) return;
    const whole = await this.#read(part.start, part.end);
    /** @type {Read} */
    const read = (start, end) => whole.subarray(start - part.start, end - part.start);
    for (let number = 0; number < part.items; number++) yield itemOf(read, part, kind, number);
  }

  /** @returns {Promise<Record<string, unknown>>} it is empty if the book has none */
  async metadata() {
    if (!this.#head.parts.has(PartKind.METADATA)) return {};
    const item = await this.item(PartKind.METADATA, 0);
    try {
      const found = JSON.parse(textOf(item));
      if (Object(found) === found && !Array.isArray(found)) return found;
    } catch {}
    throw new StreamError("the book's metadata is not a JSON object");
  }

  /** @returns {Promise<PageSize[] | null>} that of every page, if the book lists them */
  async sizes() {
    if (!this.#head.parts.has(PartKind.SIZES)) return null;
    const misfit = new StreamError("the book's list of sizes does not fit its pages");
    const sizes = [];
    for await (const item of this.items(PartKind.SIZES)) {
      for (const [count, width, height, across, down] of rowsIn(item, 5) ?? [[0]]) {
        if (!count || count > this.pages - sizes.length) throw misfit;
        /** @type {PageSize} */
        const size = { width, height, dpi: across && down ? [across / 100, down / 100] : null };
        for (let i = 0; i < count; i++) sizes.push(size);
      }
    }
    if (sizes.length < this.pages) throw misfit;
    return sizes;
  }

  /** @returns {Promise<string[] | null>} that of every page, if this is a data set */
  async names() {
    if (!this.#head.parts.has(PartKind.NAMES)) return null;
    const misfit = new StreamError("the book's list of names does not fit its pages");
    const names = [];
    if (this.count(PartKind.NAMES) !== Math.ceil(this.pages / NAMES_A_BLOCK)) throw misfit;
    for await (const item of this.items(PartKind.NAMES)) {
      const block = textOf(item).split("\n", NAMES_A_BLOCK + 1);
      if (block.length !== Math.min(NAMES_A_BLOCK, this.pages - names.length)) throw misfit;
      for (const name of block) {
        if (UNSAFE_NAME.test(name) || new TextEncoder().encode(name).length > MAX_NAME_SIZE) {
          throw new StreamError(`the name of page ${names.length + 1} is no safe relative path`);
        }
        names.push(name);
      }
    }
    return names;
  }
}

/**
 * @param {Read} read
 * @param {PartEntry} part
 * @param {number} kind
 * @param {number} number
 */
async function itemOf(read, { start: origin, end: limit, items }, kind, number) {
  const title = `the book's part of kind ${kind}`;
  const exactly = async (/** @type {number} */ start, /** @type {number} */ end) => {
    const data = start < end ? await read(origin + start, origin + end) : joined([]);
    if (data.length < end - start) throw new TruncatedError(`${title} is cut`);
    return data;
  };
  const width = Math.ceil((limit - origin).toString(2).length / 8);
  const tableSize = width * (items - 1);
  const room = limit - origin - tableSize;
  if (items * (1 + CHECK_SIZE) > room) throw new StreamError(`${title} cannot hold ${items} items`);
  const [first, last] = [Math.max(number - 1, 0), Math.min(number + 1, items - 1)];
  const table = await exactly(width * first, width * last);
  const start = number ? numberIn(table.subarray(0, width)) : 0;
  const end = number + 1 < items ? numberIn(table.subarray(-width)) : room;
  if (start + CHECK_SIZE < end && end <= room) {
    const stored = await exactly(tableSize + start, tableSize + end);
    const body = stored.subarray(0, -CHECK_SIZE);
    const place = joined([kind, number].map(sixBytes));
    if (crc32(body, crc32(place)) === numberIn(stored.subarray(-CHECK_SIZE))) {
      return inflated(body, title);
    }
  }
  throw new DamagedError(`${title} is damaged at item ${number}`);
}

/**
 * @param {Uint8Array} body
 * @param {string} title
 */
async function inflated(body, title) {
  const refuse = () => {
    throw new StreamError(`${title} has an item that cannot be inflated`);
  };
  if (body[0] > DEFLATED) refuse();
  const stored = new Blob([joined([body.subarray(1)])]).stream();
  const plain = body[0] === PLAIN ? stored : stored.pipeThrough(new DecompressionStream("deflate"));
  const reader = plain.getReader();
  const chunks = [];
  for (let size = 0; size <= MAX_ITEM_SIZE; ) {
    const { value } = await reader.read().catch(refuse);
    if (!value) return joined(chunks);
    chunks.push(value);
    size += value.length;
  }
  await reader.cancel();
  throw new LimitError(`${title} has an item of over ${MAX_ITEM_SIZE} bytes`);
}

/** @param {Uint8Array} bytes */
export function textOf(bytes) {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    throw new StreamError("the book has text that is not UTF-8");
  }
}

/** @param {number} value */
function sixBytes(value) {
  return Uint8Array.from({ length: 6 }, (_, i) => value / 256 ** (5 - i));
}
