/** Turns arriving chunks into frames, as fast as a worker can draw them. */

import { MAX_PIXELS } from "../codec/container/limits.js";
import { FirstPaint } from "./first-paint.js";
import { errorFrom } from "./renderer.js";

/** @import { Chunk } from "../net/transfer.js" */
/** @import { Renderer } from "./renderer.js" */
/** @import { Command, Frame, RenderParams, Options, State } from "./types.js" */

/**
 * @typedef {object} Owner
 * @property {() => RenderParams} params what to draw now
 * @property {(pixels: number) => Renderer} renderer the one for an image of so many bilevel pixels
 * @property {(frame: Frame | null | undefined, params: RenderParams) => void} onFrame
 *   `state` has changed. The frame, if there is one, is the owner's to close.
 */

/** @type {State} */
const EMPTY = {
  header: null,
  tiles: [],
  level: -1,
  complete: false,
  bytes: 0,
  isBehind: false,
  isWaiting: false,
  error: null,
};
const TONE_COST = 16; // a gray or coloured pixel takes at least as long as so many others
let lastBufferId = 0;

export class Display {
  /** What the latest frame shows. */
  state = EMPTY;
  /** @type {Chunk[]} all so far, so that the worker can forget them */
  #chunks = [];
  #owner;
  #options;
  #bufferId = ++lastBufferId;
  #firstPaint = new FirstPaint();
  /** @type {Renderer | null} the one that holds this display's buffer */
  #renderer = null;
  #sentChunks = 0;
  #drawnKey = "";
  #isDrawDue = false;
  /** @type {Promise<unknown>} the worker's tasks, one after another */
  #queue = Promise.resolve();
  /** @type {Promise<unknown> | null} until code or weights arrive that let a frame show more */
  #waiting = null;
  #firstPaintKey = "";
  #hasAwaitedWorker = false;

  /**
   * @param {Owner} owner
   * @param {Options} options
   */
  constructor(owner, options) {
    this.#owner = owner;
    this.#options = options;
  }

  /** @returns {Error | null} why the picture can go no further */
  get error() {
    return this.state.error && errorFrom(this.state.error);
  }

  /** @param {Chunk} chunk */
  add(chunk) {
    this.#chunks.push(chunk);
    if (!chunk.tile) this.#firstPaint.add(chunk.data);
    this.refresh();
  }

  /** Draw soon, if the chunks or the owner's parameters have changed. */
  refresh() {
    if (this.#isDrawDue) return;
    this.#isDrawDue = true;
    this.#queue = this.#queue.then(() => this.#draw()).catch(reportError);
  }

  /** Free the worker's memory. If it is needed again, it starts from the first chunk. */
  release() {
    const [renderer, bufferId] = [this.#renderer, this.#bufferId];
    this.#queue = this.#queue.then(() => {
      renderer?.perform({ kind: "close", bufferId }).catch(() => {});
    });
    this.#bufferId = ++lastBufferId;
    this.#renderer = this.#waiting = null;
    this.#sentChunks = 0;
    this.#isDrawDue = false;
    this.#drawnKey = this.#firstPaintKey = "";
  }

  /** Forget all chunks. */
  clear() {
    this.release();
    this.#firstPaint = new FirstPaint();
    this.#chunks = [];
    this.state = EMPTY;
  }

  /** Wait until a frame has shown every chunk so far. */
  async settled() {
    for (let queue; queue !== this.#queue || this.#waiting; await this.#waiting) {
      queue = this.#queue;
      await queue;
    }
  }

  /**
   * Have the worker do something with what is on show.
   * @param {Command} command
   */
  ask(command) {
    const result = this.#queue.then(() => this.#perform(command, this.#owner.params()));
    this.#queue = result.catch(() => {});
    return result;
  }

  /**
   * @param {Command} command
   * @param {RenderParams} params
   */
  #perform(command, params) {
    const chunks = this.#chunks.slice(this.#sentChunks);
    this.#sentChunks = this.#chunks.length;
    this.#renderer ??= this.#chooseRenderer();
    const [bufferId, options] = [this.#bufferId, this.#options];
    return this.#renderer.perform({ ...command, bufferId, options, chunks, params });
  }

  async #draw() {
    if (!this.#isDrawDue) return;
    this.#isDrawDue = false;
    if (!this.#renderer && !this.#mayUseWorker()) return;
    const [bufferId, params] = [this.#bufferId, this.#owner.params()];
    const key = JSON.stringify([params, this.#chunks.length]);
    if (key === this.#drawnKey && !this.state.isBehind) return;
    this.#drawnKey = key;
    const { frame, state = EMPTY } = await this.#perform({ kind: "draw" }, params).catch(
      ({ name, message }) => ({
        frame: null,
        state: { ...this.state, isBehind: false, isWaiting: false, error: { name, message } },
      }),
    );
    if (bufferId !== this.#bufferId) return frame?.bitmap.close();
    if (state.isWaiting) {
      this.#redrawAfter(() => this.#renderer?.perform({ kind: "wait", bufferId }));
      if (state.lacksMode) return this.#showFirstPaint(state.tiles);
    }
    this.state = state;
    this.#owner.onFrame(frame, params);
    this.refresh(); // the worker may be behind, and a new header changes the view
  }

  get #pixels() {
    const { width = 0, height = 0 } = this.#firstPaint.header ?? {};
    return width * height;
  }

  #chooseRenderer() {
    const hasTones = /gray|colour|scan/.test(`${this.#firstPaint.header?.mode}`);
    return this.#owner.renderer(this.#pixels * (hasTones ? TONE_COST : 1));
  }

  /** The worker is chosen once the header tells the image's size. Until it runs, show the sketch. */
  #mayUseWorker() {
    const { header, hasEnded } = this.#firstPaint;
    if (!header) return hasEnded;
    const renderer = this.#chooseRenderer();
    const isTooLarge = this.#pixels > (this.#options.limits?.maxPixels ?? MAX_PIXELS);
    if (renderer.isReady || this.#hasAwaitedWorker || isTooLarge) return true;
    this.#redrawAfter(async () => {
      await renderer.warmUp();
      this.#hasAwaitedWorker = true;
    });
    this.#showFirstPaint();
    return false;
  }

  #showFirstPaint(tiles = EMPTY.tiles) {
    const firstPaint = this.#firstPaint;
    const [params, bytes] = [this.#owner.params(), firstPaint.decode()];
    const { view, colours, bytes: maxBytes = Infinity } = params;
    const key = JSON.stringify([params, bytes, tiles.length]);
    if (key === this.#firstPaintKey || bytes > maxBytes) return;
    this.#firstPaintKey = key;
    this.state = { ...EMPTY, header: firstPaint.header, tiles, bytes, isWaiting: true };
    // The sketch is black and white, which a mask in the page's own colours must never be.
    this.#owner.onFrame(view && !colours ? firstPaint.frame(view) : null, params);
    this.refresh();
  }

  /**
   * Draw again after an arrival. Chunks that come before it are drawn as far as they can be.
   * @param {() => Promise<unknown> | undefined} arrival
   */
  #redrawAfter(arrival) {
    const bufferId = this.#bufferId;
    const drawAgain = () => {
      if (bufferId !== this.#bufferId) return;
      this.#waiting = null;
      this.#drawnKey = "";
      this.refresh();
    };
    this.#waiting ??= arrival()?.then(drawAgain, drawAgain) ?? null;
  }
}
