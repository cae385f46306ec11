/** One page of one source: its download, and the frames and the file that are made of it. */

import { TruncatedError } from "../codec/errors.js";
import { HttpDownload } from "../net/http.js";
import { Download } from "../net/socket.js";
import { Display } from "../render/display.js";
import { Renderer } from "../render/renderer.js";
import { competesWithDecoder } from "../render/spawn.js";
import { DRAWING, FETCHING, isLinkTaken, Job } from "./priority.js";

/** @import { Frame, Options, RenderParams } from "../render/types.js" */
/** @import { Box } from "./box.js" */

/** @typedef {{ level?: number, maxBytes?: number, colours?: string }} Request */

// Until the decoder has the files for the first level, further bytes would only slow those down.
const FIRST_BYTES = 24_576;
// A larger image gets a separate worker, or it would hold up all others for seconds.
const LARGE_IMAGE_PIXELS = 16e6;

const newRenderers = () => [new Renderer(), new Renderer()];
let renderers = newRenderers();
let hasDecoded = false;
/** @type {boolean | undefined} The first image, large or not, gets the worker that is warmed up. */
let isFirstLarge;

export class Session {
  /** @type {Request} the one that is being loaded, or has been */
  #request = {};
  /** @type {Job | null} that request's, unless the session is suspended */
  #job = null;
  #box;
  #onFirstLevel = (/** @type {unknown} */ _ = null) => {};

  /**
   * @param {URL} url
   * @param {number | undefined} page
   * @param {Options["limits"]} limits
   * @param {Box} box
   * @param {(frame: Frame | null | undefined, params: RenderParams) => void} onFrame
   */
  constructor(url, page, limits, box, onFrame) {
    this.#box = box;
    /** @type {import("../render/display.js").Owner} */
    const owner = {
      params: () => this.#params(),
      renderer: (pixels) => {
        const isLarge = pixels > LARGE_IMAGE_PIXELS;
        isFirstLarge ??= isLarge;
        return renderers[Number(isLarge !== isFirstLarge)];
      },
      onFrame: (frame, params) => {
        this.#onFrame();
        onFrame(frame, params);
      },
    };
    this.display = new Display(owner, { limits, freeWhenIdle: true, wholeFrames: true });
    /** @type {import("../net/transfer.js").Transfer} */
    this.download = new (/^wss?:/.test(url.href) ? Download : HttpDownload)(url, {
      onChunk: (chunk) => {
        this.display.add(chunk);
        // To pause costs a round trip, which a short stream is not worth.
        const isLong = this.download.received > FIRST_BYTES;
        if (isLong && isLinkTaken && !box.isInView) this.download.pause();
      },
      onRestart: () => this.display.clear(),
    });
    this.download.page = page;
    setTimeout(() => renderers[0].warmUp()); // the stream's request gets the first connection
  }

  /**
   * Fetch and draw what a request asks for, in place of any earlier one.
   * @param {Request} request
   * @returns {Promise<{ file?: Blob, error?: unknown }>} all that is intact, as a PNG file
   */
  async load(request) {
    const { download, display } = this;
    const job = new Job(this.#box);
    [this.#request, this.#job] = [request, job];
    const isCurrent = () => job === this.#job;
    const fetch = async (/** @type {number | undefined} */ maxBytes) => {
      do await job.enter(FETCHING);
      while (
        isCurrent() &&
        !this.#hasEnough() &&
        !(await download.fetch({ ...request, maxBytes }))
      );
    };
    let error, file;
    download.pause();
    display.refresh();
    try {
      const isShort = Number(request.maxBytes) <= FIRST_BYTES;
      const isHeld =
        !hasDecoded && !isShort && !download.received && competesWithDecoder(download.url);
      if (isHeld) {
        const firstLevel = new Promise((resolve) => {
          this.#onFirstLevel = resolve;
        });
        await fetch(FIRST_BYTES);
        if (download.received === FIRST_BYTES) await Promise.race([display.settled(), firstLevel]);
      }
      if (!isHeld || download.received === FIRST_BYTES) await fetch(request.maxBytes);
    } catch (failure) {
      error = failure;
    }
    if (isCurrent() && download.received) await job.enter(DRAWING);
    if (isCurrent()) {
      display.refresh();
      await display.settled();
    }
    error ??= display.error;
    // A worker never asks again for code that it has once failed to import.
    if (display.error?.name === "ConnectionFailedError") renderers = newRenderers();
    if (!display.state.header)
      error ??= new TruncatedError(`${download.received} bytes hold no picture`);
    else if (isCurrent()) {
      // Without the file, the last frame stays.
      await display.ask({ kind: "picture", isForImg: true }).then(
        (result) => {
          file = result.file;
        },
        () => {},
      );
    }
    job.end();
    if (!this.#job) display.release(); // chunks that were on their way may have woken it
    return { file, error };
  }

  /** Stop, and free the worker's memory. The bytes so far stay. */
  suspend() {
    this.#job = null;
    this.download.pause();
    this.display.release();
  }

  /** @returns {RenderParams} Out of view, bytes are only read until the picture's turn comes. */
  #params() {
    const { level, maxBytes: bytes, colours } = this.#request;
    const [{ header, ...state }, job] = [this.display.state, this.#job];
    const hasTurn = job?.stage === DRAWING && !job.begin;
    const view = header && (hasTurn || this.#box.isInView) ? this.#box.view(header) : null;
    return { view, level, bytes, colours, isLast: hasTurn && state.level < 0 };
  }

  /** Whether more bytes would change nothing. */
  #hasEnough() {
    const { level, complete, error } = this.display.state;
    return Boolean(error || complete) || level >= (this.#request.level ?? Infinity);
  }

  #onFrame() {
    const { level, complete, error } = this.display.state;
    if (this.#job) this.#job.time = Date.now();
    if (level >= 0) this.#onFirstLevel();
    hasDecoded ||= complete;
    // An HTTP host knows nothing of levels, and may not tell where its file ends.
    if (this.download instanceof HttpDownload ? this.#hasEnough() : error) this.download.pause();
  }
}
