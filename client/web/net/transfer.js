/** What all downloads share: pausing, and trying again when the connection drops. */

import { ConnectionFailedError, DroppedError } from "./errors.js";

/**
 * @typedef {object} Chunk The next bytes of the stream, or else of one tile's packet of one level.
 * @property {Uint8Array<ArrayBuffer>} data
 * @property {number} [tile]
 * @property {number} [level]
 *
 * @typedef {object} Listener
 * @property {(chunk: Chunk) => void} onChunk
 * @property {() => void} onRestart The image has changed, so all chunks so far must be dropped.
 * @property {() => void} [onDrop] The connection has dropped, and will be tried again.
 *
 * @typedef {object} Request
 * @property {number} [level] stop after this level
 * @property {number} [maxBytes] stop at this byte
 * @property {number} [rate] simulate a link of so many bits a second
 * @property {number[]} [tiles] those to fetch, for a `RegionDownload`
 */

const RETRIES = 12; // in a row and without a new byte, which takes about 40 seconds
const FIRST_PAUSE = 100; // milliseconds
const LONGEST_PAUSE = 5000;
const LONGEST_TIMER = 2 ** 31 - 1;

/** A subclass makes the attempts. */
export class Transfer {
  received = 0;
  /** @type {number | null} the length of the whole stream, once it is known */
  size = null;
  /** What the server lost in reading the image, if anything. */
  warning = "";
  /** @type {number | undefined} the page to fetch, counted from 1 */
  page;
  /** How many pages the file has, once it has answered. */
  pages = 0;
  /** Whether to keep trying for ever. */
  retriesForever = false;
  #listener;
  #stop = new AbortController();
  /** @type {Promise<unknown>} */
  #idle = Promise.resolve();

  /**
   * @param {URL} url
   * @param {Listener} listener
   */
  constructor(url, listener) {
    this.url = url;
    this.#listener = listener;
  }

  /**
   * Fetch what is missing of a request, in place of any earlier one.
   * @param {Request} request
   * @returns {Promise<boolean>} false if it was paused or replaced before its end
   */
  fetch(request) {
    this.pause();
    this.#stop = new AbortController();
    const { signal } = this.#stop;
    const run = this.#idle.then(() => this.#retry(request, signal));
    this.#idle = run.catch(() => {});
    return run;
  }

  pause() {
    this.#stop.abort();
  }

  /**
   * Ask for what is missing, and `deliver` it until the connection drops.
   * @protected
   * @param {Request} _request
   * @param {AbortSignal} _signal
   * @returns {Promise<void>}
   */
  attempt(_request, _signal) {
    throw new TypeError("a subclass makes the attempts");
  }

  /** @param {Chunk} chunk */
  deliver(chunk) {
    this.received += chunk.data.length;
    this.#listener.onChunk(chunk);
  }

  /** Drop all chunks so far. */
  restart() {
    const hadBytes = this.received > 0;
    this.received = 0;
    this.size = null;
    if (hadBytes) this.#listener.onRestart();
  }

  /**
   * @param {Request} request
   * @param {AbortSignal} signal
   */
  async #retry(request, signal) {
    for (let failures = 0, furthest = this.received; !signal.aborted; failures++) {
      try {
        await this.attempt(request, signal);
        break;
      } catch (error) {
        if (signal.aborted) break;
        if (this.received > furthest) [failures, furthest] = [0, this.received];
        if (!this.#mayRetry(error, failures)) throw error;
        this.#listener.onDrop?.();
        await backOff(failures, signal, error instanceof DroppedError ? error.retryAfter : 0);
      }
    }
    return !signal.aborted;
  }

  /**
   * @param {unknown} error
   * @param {number} failures
   */
  #mayRetry(error, failures) {
    if (!(error instanceof ConnectionFailedError)) return false;
    // Silence at the very first attempt is more likely a wrong URL than a bad network.
    const wasReached = this.received > 0 || failures > 0 || error instanceof DroppedError;
    return this.retriesForever || (wasReached && failures < RETRIES);
  }
}

/**
 * Wait before the next attempt, the longer the more have failed.
 * @param {number} failures
 * @param {AbortSignal} [signal] ends the wait
 * @param {number} [least] milliseconds to wait in any case
 */
export function backOff(failures, signal, least = 0) {
  const pause = Math.min(FIRST_PAUSE * 2 ** failures, LONGEST_PAUSE);
  return new Promise((resolve) => {
    const jitter = 0.75 + Math.random() / 2; // so that clients do not all return at once
    setTimeout(resolve, Math.min(least + pause * jitter, LONGEST_TIMER));
    signal?.addEventListener("abort", resolve, { once: true });
  });
}
