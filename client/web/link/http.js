/** Downloads a .stc file from any static host, with ranges if the host has them. */

import { PATIENCE } from "./connection.js";
import { Download } from "./download.js";
import { ConnectionFailedError, DroppedError, RefusedError } from "./errors.js";

export class HttpDownload extends Download {
  /** @type {string | null} what the host says about the content of the bytes so far */
  #version = null;

  /**
   * @param {import("./download.js").Request} request
   * @param {AbortSignal} signal
   */
  async attempt({ maxBytes = Infinity }, signal) {
    if (this.received >= Math.min(maxBytes, this.size ?? Infinity)) return;
    const hangUp = new AbortController();
    const either = AbortSignal.any([signal, hangUp.signal]);
    try {
      let response = await this.#ask(maxBytes, either);
      if (this.received && (this.#version === null || versionOf(response) !== this.#version)) {
        this.restart();
        if (response.status !== 200) {
          await response.body?.cancel();
          response = await this.#ask(maxBytes, either);
        }
      }
      if (response.status === 416) return; // the file ends where the bytes so far do
      this.#version = versionOf(response);
      this.size = sizeOf(response) ?? this.size;
      await this.#read(response, maxBytes);
    } finally {
      hangUp.abort();
    }
  }

  /**
   * @param {number} maxBytes
   * @param {AbortSignal} signal
   */
  async #ask(maxBytes, signal) {
    // A plain range needs no preflight, as If-Range would, so the caller compares versions itself.
    const range = `bytes=${this.received}-${maxBytes < Infinity ? maxBytes - 1 : ""}`;
    const headers = new Headers(range === "bytes=0-" ? {} : { range });
    const response = await inTime(fetch(this.url, { headers, signal })).catch(() => {
      const causes = "is the host there, and does it allow this origin?";
      throw new ConnectionFailedError(`cannot fetch ${this.url}; ${causes}`);
    });
    if (response.ok || response.status === 416) return response;
    const message = `${this.url} answers with HTTP ${response.status}`;
    if (response.status >= 500) throw new DroppedError(message);
    throw new RefusedError(message, response.status === 404 ? "not-found" : "unreadable");
  }

  /**
   * @param {Response} response
   * @param {number} maxBytes
   */
  async #read({ body, status }, maxBytes) {
    const reader = body?.getReader();
    let position = status === 206 ? this.received : 0;
    while (reader && position < maxBytes) {
      const { value } = await inTime(reader.read()).catch(() => {
        throw new DroppedError(`the download of ${this.url} broke off`);
      });
      if (!value) {
        this.size ??= position;
        break;
      }
      const data = value.slice(Math.max(0, this.received - position), maxBytes - position);
      position += value.length;
      if (data.length) this.deliver({ data });
    }
  }
}

/** @param {Response} response */
function versionOf({ headers }) {
  const tag = headers.get("etag")?.replace(/^W\//, ""); // a host that compresses weakens it
  return tag ?? headers.get("last-modified");
}

/** @param {Response} response */
function sizeOf({ status, headers, type }) {
  if (status === 206) return Number(headers.get("content-range")?.split("/")[1]) || null;
  // A length counts compressed bytes, and another origin does not tell whether they are.
  const isPlain = type === "basic" && !headers.has("content-encoding");
  return (isPlain && Number(headers.get("content-length"))) || null;
}

/**
 * Reject if the host is silent for too long.
 * @template T
 * @param {Promise<T>} promise
 * @returns {Promise<T>}
 */
function inTime(promise) {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(reject, PATIENCE);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
