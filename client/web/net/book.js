/** Reads one page of a book from any HTTP host: its entry in the index, and then its three parts. */

import * as book from "../codec/container/book.js";
import { recover, recoveredSize } from "../codec/container/parity.js";
import { StreamError, TruncatedError } from "../codec/errors.js";

/** @import { ByteRange } from "../codec/container/book.js" */
/** @import { HttpDownload } from "./http.js" */

const SHARED = 1; // of a page's three parts

/**
 * The bytes that a part adds to the page's stream.
 * @param {ByteRange} range
 * @param {number} part
 */
const sizeOf = ({ start, end }, part) =>
  part === SHARED ? recoveredSize(end - start) : end - start;

/** The shared dictionary that was fetched last, which the next page is likely to use too. */
let latest = { name: "", bytes: new Uint8Array(0) };

export class BookReader {
  #download;
  /** @type {ByteRange[] | null} */
  #ranges = null;
  /** @type {Uint8Array[]} the shared bytes so far, which are passed on once they are whole */
  #shared = [];

  /** @param {HttpDownload} download it gets the page as a stream by itself */
  constructor(download) {
    this.#download = download;
  }

  /**
   * Deliver what is missing of the page's first `maxBytes`.
   * @param {number} maxBytes
   * @param {AbortSignal} signal
   */
  async read(maxBytes, signal) {
    const download = this.#download;
    this.#ranges ??= await this.#lookUp(signal);
    let before = 0;
    for (const [part, range] of this.#ranges.entries()) {
      const size = sizeOf(range, part);
      const [from, to] = [download.received - before, Math.min(size, maxBytes - before)];
      before += size;
      if (from >= to) continue;
      if (part === SHARED) {
        if (to < size) return; // a part of the dictionary shows nothing
        const shared = await this.#fetchShared(range, signal);
        if (shared) download.deliver({ data: shared.slice() });
      } else {
        const chunks = download.readRange(range.start + from, range.start + to, signal);
        for await (const data of chunks) download.deliver({ data });
      }
      if (download.received < before - size + to) {
        if (!download.received) throw new TruncatedError("the book is cut before this page");
        download.size = download.received;
        return;
      }
    }
  }

  /**
   * The shared dictionary, repaired if need be, or null if the book is cut within it.
   * @param {ByteRange} range
   * @param {AbortSignal} signal
   */
  async #fetchShared({ start, end }, signal) {
    const { url, version } = this.#download;
    const name = version ? `${url} ${version} ${start} ${end}` : "";
    if (name && name === latest.name) return latest.bytes;
    const stored = await this.#fetch(start, end, signal, this.#shared);
    if (stored.length < end - start) return null;
    latest = { name, bytes: recover(stored) };
    return latest.bytes;
  }

  /** @param {AbortSignal} signal */
  async #lookUp(signal) {
    const page = this.#download.page ?? 1;
    book.checkPage(page);
    const [head, entry] = await Promise.all([
      this.#fetch(0, book.HEAD_SIZE, signal),
      this.#fetch(book.entryPlace(page), book.entryPlace(page + 1), signal),
    ]);
    if (!book.mayBeBook(head)) {
      throw new StreamError(`the file is no book, so it has no page ${page}`);
    }
    const pages = book.countPages(head);
    this.#download.pages = pages;
    book.checkPage(page, pages);
    const ranges = book.rangesOf(entry, page, pages);
    this.#download.size = ranges.map(sizeOf).reduce((sum, size) => sum + size);
    return ranges;
  }

  /**
   * A range of the book, which is shorter only where the book is cut.
   * @param {number} start
   * @param {number} end
   * @param {AbortSignal} signal
   * @param {Uint8Array[]} chunks those that an earlier attempt has brought; the rest are added
   */
  async #fetch(start, end, signal, chunks = []) {
    const missing = this.#download.readRange(start + book.joined(chunks).length, end, signal);
    for await (const data of missing) chunks.push(data);
    return book.joined(chunks);
  }
}
