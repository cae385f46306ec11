/** Reads one page of a book from any HTTP host: its entry in the index, and then its three parts. */

import * as book from "../codec/container/book.js";
import { recover, recoveredSize } from "../codec/container/parity.js";
import { StreamError, TruncatedError } from "../codec/errors.js";
import { ProtocolError } from "./errors.js";

/** @import { ByteRange } from "../codec/container/book.js" */
/** @import { HttpDownload } from "./http.js" */

/**
 * What it takes from the download's own file, since this one is built apart.
 * @typedef {Pick<typeof import("./http.js"), "inTime" | "versionOf">
 *   & Pick<typeof import("./errors.js"), "DroppedError">} Means
 */

const SHARED = 1; // of a page's three parts

/**
 * The bytes that a part adds to the page's stream.
 * @param {ByteRange} stretch
 * @param {number} part
 */
const sizeOf = ({ start, end }, part) =>
  part === SHARED ? recoveredSize(end - start) : end - start;

/** The shared bytes that were fetched last, which the next page is likely to have too. */
let latest = { name: "", bytes: new Uint8Array(0) };

export class BookReader {
  #download;
  #means;
  /** @type {ByteRange[] | null} */
  #stretches = null;
  /** @type {string | null | undefined} what the host says about the book's content */
  #version;
  /** @type {Uint8Array[]} the shared bytes so far, which are passed on once they are whole */
  #shared = [];

  /**
   * @param {HttpDownload} download it gets the page as a stream by itself
   * @param {Means} means
   */
  constructor(download, means) {
    this.#means = means;
    this.#download = download;
  }

  /**
   * Deliver what is missing of the page's first `maxBytes`.
   * @param {number} maxBytes
   * @param {AbortSignal} signal
   */
  async read(maxBytes, signal) {
    const download = this.#download;
    this.#stretches ??= await this.#lookUp(signal);
    let before = 0;
    for (const [part, stretch] of this.#stretches.entries()) {
      const size = sizeOf(stretch, part);
      const [from, to] = [download.received - before, Math.min(size, maxBytes - before)];
      before += size;
      if (from >= to) continue;
      if (part === SHARED) {
        if (to < size) return; // a part of them shows nothing
        const shared = await this.#fetchShared(stretch, signal);
        if (shared) download.deliver({ data: shared.slice() });
      } else {
        const wanted = { start: stretch.start + from, end: stretch.start + to };
        await this.#fetch(wanted, signal, (data) => download.deliver({ data }));
      }
      if (download.received < before - size + to) {
        if (!download.received) throw new TruncatedError("the book is cut before this page");
        download.size = download.received;
        return;
      }
    }
  }

  /**
   * The shared bytes, mended if need be, or null if the book is cut in them.
   * @param {ByteRange} stretch
   * @param {AbortSignal} signal
   */
  async #fetchShared({ start, end }, signal) {
    const name = this.#version ? `${this.#download.url} ${this.#version} ${start} ${end}` : "";
    if (name && name === latest.name) return latest.bytes;
    const missing = { start: start + book.joined(this.#shared).length, end };
    await this.#fetch(missing, signal, (data) => this.#shared.push(data));
    const stored = book.joined(this.#shared);
    if (stored.length < end - start) return null;
    latest = { name, bytes: recover(stored) };
    return latest.bytes;
  }

  /** @param {AbortSignal} signal */
  async #lookUp(signal) {
    const page = this.#download.page ?? 1;
    book.checkPage(page);
    const [head, entry] = await Promise.all([
      this.#fetch({ start: 0, end: book.HEAD_SIZE }, signal),
      this.#fetch({ start: book.entryPlace(page), end: book.entryPlace(page + 1) }, signal),
    ]);
    if (!book.mayBeBook(head))
      throw new StreamError(`the file is no book, so it has no page ${page}`);
    const pages = book.countPages(head);
    this.#download.pages = pages;
    book.checkPage(page, pages);
    const stretches = book.rangesOf(entry, page, pages);
    this.#download.size = stretches.map(sizeOf).reduce((sum, size) => sum + size);
    return stretches;
  }

  /**
   * A stretch of the book, which is shorter only where the book is cut.
   * @param {ByteRange} stretch
   * @param {AbortSignal} signal
   * @param {(data: Uint8Array<ArrayBuffer>) => void} [onData]
   */
  async #fetch({ start, end }, signal, onData) {
    const [{ url }, { DroppedError, inTime, versionOf }] = [this.#download, this.#means];
    const parts = [];
    for (let next = start; next < end; ) {
      const response = await this.#download.ask(next, end, signal);
      if (response.status === 416) break;
      this.#checkVersion(versionOf(response));
      const [reader, asked] = [response.body?.getReader(), next];
      const stated = response.headers.get("content-range")?.match(/\d+/)?.[0] ?? asked;
      let position = response.status === 206 ? Number(stated) : 0; // a host may know no ranges
      while (reader && next < end && position <= next) {
        const { value } = await inTime(reader.read()).catch(() => {
          throw new DroppedError(`the download of ${url} broke off`);
        });
        if (!value) break;
        const data = value.slice(next - position, end - position);
        [position, next] = [position + value.length, next + data.length];
        parts.push(data);
        if (data.length) onData?.(data.slice());
      }
      if (response.status !== 206) {
        reader?.cancel().catch(() => {});
        break;
      }
      if (next === asked) throw new ProtocolError(`${url} sends another range than was asked for`);
    }
    return book.joined(parts);
  }

  /** @param {string | null} version */
  #checkVersion(version) {
    const before = this.#version;
    this.#version = version;
    if (before === undefined || before === version) return;
    [this.#stretches, this.#shared] = [null, []];
    this.#download.restart();
    throw new this.#means.DroppedError(`${this.#download.url} has changed`);
  }
}
