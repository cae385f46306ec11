/** Reads one page of a book from any HTTP host: its entry in the index, and then its three pieces. */

import * as book from "../codec/container/book.js";
import { sliceStream } from "../codec/container/group.js";
import { recover, recoveredSize } from "../codec/container/parity.js";
import { StreamError, TruncatedError } from "../codec/errors.js";

/** @import { BookHead, ByteRange } from "../codec/container/book.js" */
/** @import { HttpDownload } from "./http.js" */

const SHARED = 1; // of a page's three pieces
const KEPT = 8;
const START = { start: 0, end: book.HEAD_SIZE }; // it is kept with whatever came after it

/**
 * The bytes that a piece adds to the page's stream.
 * @param {ByteRange} range
 * @param {number} piece
 */
const sizeOf = ({ start, end }, piece) =>
  piece === SHARED ? recoveredSize(end - start) : end - start;

/**
 * The ranges that were used last, of those that the next page is likely to use too: a head, a
 * shared dictionary, or the entry and the bytes of a group of slices.
 * @type {Map<string, Uint8Array>}
 */
const recent = new Map();

export class BookReader {
  #download;
  #start;
  /** @type {{ head: BookHead, page: number, ranges: ByteRange[] } | null} */
  #found = null;
  /** @type {Uint8Array[]} the shared bytes or the group so far, over all attempts */
  #gathered = [];

  /**
   * @param {HttpDownload} download it gets the page as a stream by itself
   * @param {Uint8Array} [start] the book's first bytes, if some have come
   */
  constructor(download, start) {
    this.#download = download;
    this.#start = start ?? this.#recall(START) ?? book.joined([]);
  }

  /**
   * Deliver what is missing of the page's first `maxBytes`.
   * @param {number} maxBytes
   * @param {AbortSignal} signal
   */
  async read(maxBytes, signal) {
    const download = this.#download;
    this.#found ??= await this.#lookUp(signal);
    const isCut = await (this.#found.head.group
      ? this.#readSlice(this.#found, maxBytes, signal)
      : this.#readPage(this.#found, maxBytes, signal));
    if (!isCut) return;
    if (!download.received) throw new TruncatedError("the book is cut before this page");
    download.size = download.received;
  }

  /**
   * @param {{ head: BookHead, ranges: ByteRange[] }} found
   * @param {number} maxBytes
   * @param {AbortSignal} signal
   * @returns {Promise<boolean>} whether the book is cut before the end of those bytes
   */
  async #readPage({ head, ranges }, maxBytes, signal) {
    const download = this.#download;
    const prefix = head.prefix.subarray(0, sizeOf(ranges[0], 0) && undefined);
    let before = prefix.length;
    download.size = ranges.map(sizeOf).reduce((sum, size) => sum + size, before);
    for (const [piece, range] of ranges.entries()) {
      const size = sizeOf(range, piece);
      const from = Math.max(download.received - before, 0);
      const to = Math.min(size, maxBytes - before);
      before += size;
      if (from >= to) continue;
      if (piece === SHARED) {
        if (to < size) return false; // a part of the dictionary shows nothing
        const stored = await this.#fetchOnce(range, signal, this.#gathered);
        if (stored.length < range.end - range.start) return true;
        download.deliver({ data: recover(stored).slice() });
      } else {
        for await (const data of download.readRange(range.start + from, range.start + to, signal)) {
          download.deliver({ data: download.received ? data : book.joined([prefix, data]) });
        }
      }
      if (download.received < before - size + to) return true;
    }
    return false;
  }

  /**
   * A slice's stream is its group under another header, so the other slices need no fetch.
   * @param {{ head: BookHead, page: number, ranges: ByteRange[] }} found
   * @param {number} maxBytes
   * @param {AbortSignal} signal
   * @returns {Promise<boolean>} whether the book is cut before the end of those bytes
   */
  async #readSlice({ head, page, ranges: [{ start, end }] }, maxBytes, signal) {
    const download = this.#download;
    const pass = (/** @type {Uint8Array} */ group) => {
      const stream = sliceStream(book.joined([head.prefix, group]), (page - 1) % head.group);
      const data = stream.slice(download.received, maxBytes);
      if (stream.length) download.size = stream.length + end - start - group.length;
      if (data.length) download.deliver({ data });
    };
    const whole = this.#recall({ start, end });
    const chunks = whole ? [whole] : this.#gathered;
    const stop = Math.min(end, start + maxBytes);
    let group = book.joined(chunks);
    pass(group);
    for await (const data of download.readRange(start + group.length, stop, signal)) {
      chunks.push(data);
      group = book.joined(chunks);
      pass(group);
    }
    this.#keep({ start, end }, group);
    return start + group.length < stop;
  }

  /** @param {AbortSignal} signal */
  async #lookUp(signal) {
    const page = this.#download.page ?? 1;
    book.checkPage(page);
    const start = await this.#fetch(START, signal, [this.#start]);
    if (!book.mayBeBook(start)) {
      throw new StreamError(`the file is no book, so it has no page ${page}`);
    }
    this.#start = await this.#fetch({ start: 0, end: book.headSize(start) }, signal, [start]);
    const head = book.readHead(this.#start);
    this.#keep(START, this.#start);
    this.#download.pages = head.pages;
    book.checkPage(page, head.pages);
    const first = book.entryPlace(head, book.entryOf(head, page));
    const place = { start: first, end: first + head.entrySize };
    /** @type {Uint8Array} */
    let entry = start.subarray(place.start, place.end);
    if (entry.length < head.entrySize) {
      entry = await (head.group ? this.#fetchOnce(place, signal) : this.#fetch(place, signal));
    }
    return { head, page, ranges: book.rangesOf(entry, page, head) };
  }

  /**
   * A range of the book, which is shorter only where the book is cut.
   * @param {ByteRange} range
   * @param {AbortSignal} signal
   * @param {Uint8Array[]} chunks those that an earlier attempt has brought; the rest are added
   */
  async #fetch({ start, end }, signal, chunks = []) {
    const missing = this.#download.readRange(start + book.joined(chunks).length, end, signal);
    for await (const data of missing) chunks.push(data);
    return book.joined(chunks);
  }

  /**
   * The same for a range that other pages use too.
   * @param {ByteRange} range
   * @param {AbortSignal} signal
   * @param {Uint8Array[]} [chunks]
   */
  async #fetchOnce(range, signal, chunks) {
    const bytes = this.#recall(range) ?? (await this.#fetch(range, signal, chunks));
    this.#keep(range, bytes);
    return bytes;
  }

  /** @param {ByteRange} range */
  #recall(range) {
    return recent.get(this.#nameOf(range));
  }

  /**
   * @param {ByteRange} range
   * @param {Uint8Array} bytes
   */
  #keep(range, bytes) {
    const name = this.#nameOf(range);
    if (!name || !bytes.length || bytes.length < range.end - range.start) return;
    recent.delete(name);
    recent.set(name, bytes);
    if (recent.size > KEPT) recent.delete([...recent.keys()][0]);
  }

  /**
   * Without a validator there is no name, since the file may change unnoticed.
   * @param {ByteRange} range
   */
  #nameOf({ start, end }) {
    const { url, version } = this.#download;
    return version ? `${url} ${version} ${start} ${end}` : "";
  }
}
