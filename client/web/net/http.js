/** Downloads a stream from any HTTP host, with ranges if the host has them. */

import { VERSION } from "../codec/container/header.js";
import { TIMEOUT } from "./connection.js";
import { ConnectionFailedError, DroppedError, ProtocolError, RefusedError } from "./errors.js";
import { Transfer } from "./transfer.js";

const ACCEPT = `application/x-streamcodec;format=${VERSION}`;
const MODE_OFFSET = 4; // of the byte that tells a book from an image
const BOOK = 7 << 5;
const BOOK_HEAD_SIZE = 96; // few are longer
const MAX_GZIP_FRAMING = 300; // bytes, with a file name. Beyond them, gzip adds less than 1%.

/**
 * The validators of books on static hosts, by URL. A further page needs no first request.
 * @type {Map<string, string>}
 */
const books = new Map();

export class HttpDownload extends Transfer {
  /** @type {string | null | undefined} the validator of the bytes so far; null if there is none */
  version;
  /** @type {number | null} the length of the file, which in a book is not that of the stream */
  #fileSize = null;
  #isResuming = false;
  /** @type {import("./book.js").BookReader | null} once the file has turned out to be a book */
  #book = null;

  /**
   * @param {import("./transfer.js").Request} request
   * @param {AbortSignal} signal
   */
  async attempt({ maxBytes = Infinity }, signal) {
    const hangUp = new AbortController();
    const either = hangUp.signal;
    signal.addEventListener("abort", () => hangUp.abort(), { signal: either });
    this.#isResuming = true;
    try {
      const known = books.get(this.url.href);
      if (known && !this.#book) await this.#openBook(known);
      // Whoever names a page expects a book, of which no more than the head is of use.
      if (this.page) await this.#readStream(Math.min(BOOK_HEAD_SIZE, maxBytes), either);
      await this.#readStream(maxBytes, either);
      await this.#book?.read(maxBytes, either);
    } finally {
      hangUp.abort();
    }
  }

  restart() {
    super.restart();
    books.delete(this.url.href);
    this.version = undefined;
    this.#fileSize = this.#book = null;
  }

  /**
   * Yield the file's bytes from `start` up to `end`, and fewer only if the file ends before that.
   * A host may send less than a range asks for, or ignore the range and send the whole file.
   * @param {number} start
   * @param {number} end
   * @param {AbortSignal} signal
   */
  async *readRange(start, end, signal) {
    const breakOff = () => {
      throw new DroppedError(`the download of ${this.url} broke off`);
    };
    for (let next = start; next < Math.min(end, this.#fileSize ?? Infinity); ) {
      const response = await this.#ask(next, end, signal);
      const { status, headers, body } = response;
      this.#checkVersion(response);
      if (status === 416) return;
      this.#noteHeaders(response);
      const [reader, asked] = [body?.getReader(), next];
      // Another origin may hide where its range begins.
      const first = Number(status === 206 && (headers.get("content-range")?.match(/\d+/) ?? next));
      let position = first;
      try {
        while (reader && next < end && position <= next) {
          const { value } = await withTimeout(reader.read()).catch(breakOff);
          if (!value) {
            if (await this.#endedEarly(response, position - first, signal)) breakOff();
            if (status !== 206) this.#fileSize = position;
            break;
          }
          const data = value.slice(next - position, end - position);
          position += value.length;
          next += data.length;
          if (data.length) yield data;
        }
      } finally {
        reader?.cancel().catch(() => {});
      }
      if (status !== 206) return;
      if (next === asked) {
        throw new ProtocolError(`${this.url} sends another range than was asked for`);
      }
    }
  }

  /**
   * Deliver the file up to `end`, unless it turns out to be a book.
   * @param {number} end
   * @param {AbortSignal} signal
   */
  async #readStream(end, signal) {
    if (this.#book) return;
    for await (const data of this.readRange(this.received, end, signal)) {
      const mode = data[MODE_OFFSET - this.received];
      // If the file has no such page, the book's reader says so.
      if (mode === BOOK || (mode >= 0 && Number(this.page) > this.pages)) {
        return this.#openBook(this.version, this.received ? undefined : data);
      }
      this.deliver({ data });
    }
    this.size = this.#fileSize;
  }

  /**
   * @param {string | null | undefined} version
   * @param {Uint8Array} [start] the book's first bytes
   */
  async #openBook(version, start) {
    this.restart();
    this.version = version;
    // `streamcodec serve`, which counts the pages, sends a book only to those who name none.
    if (version && this.pages < 2) books.set(this.url.href, version);
    this.#book = new (await import("./book.js")).BookReader(this, start);
  }

  /**
   * Whether a body that ended without an error is incomplete. Firefox reports no error when a
   * connection closes early, and a proxy may pass a broken body on as a whole one.
   * @param {Response} response
   * @param {number} size the bytes that the body held
   * @param {AbortSignal} signal
   */
  async #endedEarly(response, size, signal) {
    const stated = lengthOf(response);
    if (response.status === 206 || (stated && isUncompressed(response))) return size < stated;
    if (stated > 1.01 * size + MAX_GZIP_FRAMING) return true;
    if (size === stated || !size) return false;
    // The length is missing or may count compressed bytes, so ask whether another byte follows.
    try {
      const check = await this.#ask(size - 1, size + 1, signal);
      const known = check.status === 206 ? 1 : size;
      if (!check.ok || lengthOf(check) <= known) return false;
      return (await withTimeout(check.arrayBuffer())).byteLength > known;
    } catch (error) {
      // A host that has only the compressed file cannot send a range of it.
      return signal.aborted || !(stated || error instanceof RefusedError);
    }
  }

  /**
   * Start again if the file has changed. Without a validator, only the replies of one attempt
   * count as the same file.
   * @param {Response} response
   */
  #checkVersion(response) {
    const [before, now] = [this.version, versionOf(response)];
    let isSame = now === before && !(now === null && this.#isResuming);
    if (response.status === 416 && !now) {
      isSame = Boolean(this.#book) || (sizeOf(response) ?? this.received) === this.received;
    } else {
      this.version = now;
      this.#isResuming = false;
    }
    if (isSame || before === undefined) return;
    this.restart();
    throw new DroppedError(`${this.url} has changed`);
  }

  /** @param {Response} response */
  #noteHeaders(response) {
    this.#fileSize = sizeOf(response) ?? this.#fileSize;
    if (this.#book) return;
    this.size = this.#fileSize;
    this.warning = decodeURIComponent(response.headers.get("streamcodec-warning") ?? "");
    this.pages = Number(response.headers.get("streamcodec-pages")) || 1;
  }

  /**
   * The format and the page go in `Accept`, since a query would break a static host's signed URL.
   * Only where `streamcodec serve` shows that it did not get them do they go in the URL.
   * @param {number} start
   * @param {number} end
   * @param {AbortSignal} signal
   * @returns {Promise<Response>}
   */
  async #ask(start, end, signal) {
    const { url, page } = this;
    // A simple range needs no preflight. If-Range would, so `#checkVersion` does its job.
    const range = `bytes=${start}-${end < Infinity ? end - 1 : ""}`;
    const accept = `${ACCEPT}${page ? `;page=${page}` : ""},*/*`;
    const headers = { accept, ...(range !== "bytes=0-" && { range }) };
    const response = await withTimeout(fetch(url, { headers, signal })).catch(() => {
      const causes = "is the host there, and does it allow this origin?";
      throw new ConnectionFailedError(`cannot fetch ${url}; ${causes}`);
    });
    const sent = response.headers.get("streamcodec-page");
    const isOtherPage = page && sent && Number(sent) !== page;
    if (isOtherPage || response.headers.get("streamcodec-error") === "too-new") {
      const { href, searchParams } = url;
      if (!searchParams.has("format")) searchParams.set("format", `${VERSION}`);
      if (page) searchParams.set("page", `${page}`);
      if (url.href !== href) return this.#ask(start, end, signal);
    }
    if (isOtherPage) throw new ProtocolError(`${url} sends page ${sent} in place of page ${page}`);
    if (response.ok || response.status === 416) return response;
    throw await errorOf(response, url);
  }
}

/**
 * @param {Response} response one with an error status
 * @param {URL} url
 */
async function errorOf(response, url) {
  const { status } = response;
  const message = `${url} answers with HTTP ${status}`;
  if (status === 408 || status === 429 || (status >= 500 && status !== 501 && status !== 505)) {
    return Object.assign(new DroppedError(message), { retryAfter: retryAfter(response) });
  }
  const code = response.headers.get("streamcodec-error");
  if (code) return new RefusedError((await response.text()).trim(), code);
  return new RefusedError(message, status === 404 || status === 410 ? "not-found" : "unreadable");
}

/** @param {Response} response */
function versionOf({ headers }) {
  const tag = headers.get("etag")?.replace(/^W\//, ""); // a host that compresses weakens it
  return tag ?? headers.get("last-modified");
}

/**
 * The length of the body as it was sent, or 0 if that is not stated.
 * @param {Response} response
 */
function lengthOf({ headers }) {
  return Number(headers.get("content-length"));
}

/**
 * Whether a body is known not to be compressed. Another origin does not tell.
 * @param {Response} response
 */
function isUncompressed({ headers, type }) {
  return type === "basic" && !headers.has("content-encoding");
}

/**
 * The length of the whole file, if a response tells it.
 * @param {Response} response
 */
function sizeOf(response) {
  const total = response.headers.get("content-range")?.split("/")[1];
  return (
    Number(response.status === 200 ? isUncompressed(response) && lengthOf(response) : total) || null
  );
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
function withTimeout(promise) {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(reject, TIMEOUT);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
