/** Downloads a stream from any HTTP host, with ranges if the host has them. */

import { VERSION } from "../codec/container/header.js";
import { PATIENCE } from "./connection.js";
import { Download } from "./download.js";
import { ConnectionFailedError, DroppedError, ProtocolError, RefusedError } from "./errors.js";

const ACCEPT = `application/x-streamcodec;format=${VERSION}`;
const MODE_PLACE = 4; // of the byte by which a stream is a book
const BOOK = 7 << 5;
const BOOK_HEAD = 11;

export class HttpDownload extends Download {
  /** @type {string | null} what the host says about the content of the bytes so far */
  #version = null;
  /** @type {import("./book.js").BookReader | null} once the file has turned out to be a book */
  #book = null;

  /**
   * A host may send less than a range asks for, so this asks until it knows of the end.
   * @param {import("./download.js").Request} request
   * @param {AbortSignal} signal
   */
  async attempt({ maxBytes = Infinity }, signal) {
    const hangUp = new AbortController();
    const either = AbortSignal.any([signal, hangUp.signal]);
    try {
      for (let isFirst = true; this.received < Math.min(maxBytes, this.size ?? Infinity); ) {
        if (this.#book) return await this.#book.read(maxBytes, either);
        // Whoever names a page expects a book, of which no more than the head is of use.
        const end = this.page && !this.received ? BOOK_HEAD : maxBytes;
        const response = await this.ask(this.received, end, either);
        if (this.received && !this.#isSameFile(response, isFirst)) {
          this.restart();
          if (response.status !== 200) {
            await response.body?.cancel();
            continue;
          }
        }
        if (response.status === 416) return; // the file ends where the bytes so far do
        this.#version = versionOf(response);
        this.size = sizeOf(response) ?? this.size;
        this.warning = decodeURIComponent(response.headers.get("streamcodec-warning") ?? "");
        this.pages = Number(response.headers.get("streamcodec-pages")) || 1;
        if (await this.#read(response, maxBytes)) {
          this.restart();
          this.#book = new (await import("./book.js")).BookReader(this, {
            DroppedError,
            inTime,
            versionOf,
          });
        } else if (response.status !== 206) return;
        isFirst = false;
      }
    } finally {
      hangUp.abort();
    }
  }

  /**
   * @param {Response} response
   * @param {boolean} afterPause without a validator, only replies in a row count as the same file
   */
  #isSameFile(response, afterPause) {
    const version = versionOf(response);
    if (response.status === 416 && !version) {
      return (sizeOf(response) ?? this.received) === this.received;
    }
    return version === this.#version && (version !== null || !afterPause);
  }

  /**
   * @param {number} start
   * @param {number} end
   * @param {AbortSignal} signal
   */
  async ask(start, end, signal) {
    // A plain range needs no preflight, as If-Range would, so the caller compares versions itself.
    const range = `bytes=${start}-${end < Infinity ? end - 1 : ""}`;
    const accept = `${ACCEPT}${this.page ? `;page=${this.page}` : ""},*/*`;
    const headers = { accept, ...(range !== "bytes=0-" && { range }) };
    const response = await inTime(fetch(this.url, { headers, signal })).catch(() => {
      const causes = "is the host there, and does it allow this origin?";
      throw new ConnectionFailedError(`cannot fetch ${this.url}; ${causes}`);
    });
    const { ok, status } = response;
    if (ok || status === 416) return response;
    const message = `${this.url} answers with HTTP ${status}`;
    if (status === 408 || status === 429 || (status >= 500 && status !== 501 && status !== 505)) {
      throw Object.assign(new DroppedError(message), { retryAfter: retryAfter(response) });
    }
    const code = response.headers.get("streamcodec-error");
    if (code) throw new RefusedError((await response.text()).trim(), code);
    throw new RefusedError(message, status === 404 || status === 410 ? "not-found" : "unreadable");
  }

  /**
   * @param {Response} response
   * @param {number} maxBytes
   * @returns {Promise<true | undefined>} whether it has stopped because the file is, or would have to be, a book
   */
  async #read({ body, status, headers }, maxBytes) {
    const [reader, before] = [body?.getReader(), this.received];
    // Another origin may hide where its range begins.
    const stated = headers.get("content-range")?.match(/\d+/)?.[0] ?? before;
    const start = status === 206 ? Number(stated) : 0;
    const breakOff = () => {
      throw new DroppedError(`the download of ${this.url} broke off`);
    };
    let position = start;
    while (reader && position < maxBytes && position <= this.received) {
      const { value } = await inTime(reader.read()).catch(breakOff);
      if (!value) {
        // Firefox ends a body without an error where its connection has closed early.
        if (position - start < Number(headers.get("content-length"))) breakOff();
        if (status !== 206) this.size ??= position;
        break;
      }
      const mode = value[MODE_PLACE - position];
      if (mode === BOOK || (mode >= 0 && Number(this.page) > this.pages)) {
        reader.cancel().catch(() => {});
        return true;
      }
      const data = value.slice(this.received - position, maxBytes - position);
      position += value.length;
      if (data.length) this.deliver({ data });
    }
    if (status === 206 && this.received === before) {
      throw new ProtocolError(`${this.url} sends another range than was asked for`);
    }
  }
}

/** @param {Response} response */
export function versionOf({ headers }) {
  const tag = headers.get("etag")?.replace(/^W\//, ""); // a host that compresses weakens it
  return tag ?? headers.get("last-modified");
}

/** @param {Response} response */
function sizeOf({ status, headers, type }) {
  if (status !== 200) return Number(headers.get("content-range")?.split("/")[1]) || null;
  // A length counts compressed bytes, and another origin does not tell whether they are.
  const isPlain = type === "basic" && !headers.has("content-encoding");
  return (isPlain && Number(headers.get("content-length"))) || null;
}

/**
 * The milliseconds for which a host asks to be left alone: seconds, or a date by its own clock.
 * @param {Response} response
 */
function retryAfter({ headers }) {
  const value = headers.get("retry-after") ?? "";
  const now = Date.parse(headers.get("date") ?? "") || Date.now();
  return /^\d+$/.test(value) ? 1000 * Number(value) : Date.parse(value) - now || 0;
}

/**
 * Reject if the host is silent for too long.
 * @template T
 * @param {Promise<T>} promise
 * @returns {Promise<T>}
 */
export function inTime(promise) {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(reject, PATIENCE);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
