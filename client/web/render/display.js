/** Keeps a canvas up to date with arriving chunks, as fast as a worker can draw them. */

import { MAX_PIXELS } from "../codec/container/limits.js";
import { FirstPaint } from "./first-paint.js";
import { errorFrom } from "./renderer.js";

/** @import { Chunk } from "../net/transfer.js" */
/** @import { Renderer } from "./renderer.js" */
/** @import { Command, Frame, RenderParams, Options, State, View } from "./types.js" */

/**
 * @typedef {object} Owner
 * @property {() => RenderParams} params what to draw now
 * @property {(pixels: number) => Renderer} renderer the one for an image of so many bilevel pixels
 * @property {() => void} onFrame the canvas and `state` have changed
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
const GRAY_COST = 16; // a gray pixel takes as long as so many others
let lastBufferId = 0;

export class Display {
  /** What the canvas shows. */
  state = EMPTY;
  #canvas;
  #owner;
  #options;
  #bufferId = ++lastBufferId;
  #firstPaint = new FirstPaint();
  /** @type {Renderer | null} the one that holds this display's buffer */
  #renderer = null;
  /** @type {Chunk[]} those that the worker has not had */
  #chunks = [];
  /** @type {{ frame: Frame, view: View } | null} */
  #latest = null;
  #drawnParams = "";
  #firstPaintKey = "";
  #isDrawDue = false;
  /** @type {Promise<unknown>} the worker's tasks, one after another */
  #queue = Promise.resolve();
  /** @type {Promise<unknown> | null} until code or weights arrive that let a frame show more */
  #waiting = null;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Owner} owner
   * @param {Options} options
   */
  constructor(canvas, owner, options) {
    this.#canvas = canvas;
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
    this.#drawSoon();
  }

  /** Follow a change of the owner's parameters. The last frame stands in until the next is drawn. */
  refresh() {
    this.#paint();
    this.#drawSoon();
  }

  /** Forget all chunks, and free the worker's memory. */
  clear() {
    if (this.#renderer) this.ask({ kind: "close" }).catch(() => {});
    this.#bufferId = ++lastBufferId;
    this.#firstPaint = new FirstPaint();
    this.#renderer = this.#waiting = null;
    this.#chunks = [];
    this.#drawnParams = this.#firstPaintKey = "";
    this.state = EMPTY;
    this.#setFrame(null);
  }

  /** Wait until the canvas shows every chunk so far. */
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
    const [renderer, bufferId] = [this.#renderer ?? this.#owner.renderer(0), this.#bufferId];
    const result = this.#queue.then(() => renderer.perform({ ...command, bufferId }));
    this.#queue = result.catch(() => {});
    return result;
  }

  #drawSoon() {
    if (this.#isDrawDue) return;
    this.#isDrawDue = true;
    this.#queue = this.#queue.then(() => this.#draw()).catch(reportError);
  }

  async #draw() {
    this.#isDrawDue = false;
    const renderer = this.#renderer ?? this.#chooseRenderer();
    if (!renderer) return;
    const [bufferId, options, params] = [this.#bufferId, this.#options, this.#owner.params()];
    const chunks = this.#chunks.splice(0);
    const hasNews = chunks.length > 0 || this.state.isBehind;
    if (!hasNews && this.#drawnParams === JSON.stringify(params)) return;
    this.#drawnParams = JSON.stringify(params);
    const { frame, state = EMPTY } = await renderer
      .perform({ kind: "draw", bufferId, options, chunks, params })
      .catch(({ name, message }) => ({
        frame: null,
        state: { ...this.state, isBehind: false, isWaiting: false, error: { name, message } },
      }));
    if (bufferId !== this.#bufferId) return frame?.bitmap.close();
    if (state.isWaiting) this.#redrawAfter(() => renderer.perform({ kind: "wait", bufferId }));
    if (state.isWaiting && state.lacksMode) return this.#showFirstPaint(state.tiles);
    this.state = state;
    if (frame || !state.error)
      this.#setFrame(frame && params.view ? { frame, view: params.view } : null);
    this.#owner.onFrame();
    this.#drawSoon(); // the worker may be behind, and a new header changes the view
  }

  /** Choose a renderer once the header tells the image's size. Until it runs, show the sketch. */
  #chooseRenderer() {
    const { header, hasEnded } = this.#firstPaint;
    if (!header && !hasEnded) return null;
    const pixels = header ? header.width * header.height : 0;
    const renderer = this.#owner.renderer(header?.mode === "gray" ? GRAY_COST * pixels : pixels);
    if (header && !renderer.isReady && pixels <= (this.#options.limits?.maxPixels ?? MAX_PIXELS)) {
      this.#redrawAfter(
        () => renderer.warmUp(),
        () => {
          this.#renderer = renderer;
        },
      );
      this.#showFirstPaint();
      return null;
    }
    this.#renderer = renderer;
    return renderer;
  }

  #showFirstPaint(tiles = EMPTY.tiles) {
    const firstPaint = this.#firstPaint;
    const [params, bytes] = [this.#owner.params(), firstPaint.decode()];
    const { view, bytes: maxBytes = Infinity } = params;
    const drawn = JSON.stringify([params, bytes, tiles.length]);
    if (drawn === this.#firstPaintKey || bytes > maxBytes) return;
    this.#firstPaintKey = drawn;
    const frame = view && firstPaint.frame(view);
    this.state = { ...EMPTY, header: firstPaint.header, tiles, bytes, isWaiting: true };
    this.#setFrame(frame && view && { frame, view });
    this.#owner.onFrame();
    this.#drawSoon();
  }

  /**
   * Draw again after an arrival. Chunks that come before it are drawn as far as they can be.
   * @param {() => Promise<unknown>} arrival
   * @param {() => void} [onArrival]
   */
  #redrawAfter(arrival, onArrival) {
    const bufferId = this.#bufferId;
    const drawAgain = () => {
      if (bufferId !== this.#bufferId) return;
      onArrival?.();
      this.#waiting = null;
      this.#drawnParams = "";
      this.#drawSoon();
    };
    this.#waiting ??= arrival().then(drawAgain, drawAgain);
  }

  /** @param {{ frame: Frame, view: View } | null} latest */
  #setFrame(latest) {
    this.#latest?.frame.bitmap.close();
    this.#latest = latest;
    this.#paint();
  }

  #paint() {
    const [canvas, { view }] = [this.#canvas, this.#owner.params()];
    if (view && (canvas.width !== view.width || canvas.height !== view.height)) {
      [canvas.width, canvas.height] = [view.width, view.height];
    }
    const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    context.clearRect(0, 0, canvas.width, canvas.height);
    if (!view || !this.#latest) return;
    const { frame, view: drawn } = this.#latest;
    const [zoomX, zoomY] = [view.scaleX / drawn.scaleX, view.scaleY / drawn.scaleY];
    const x = view.left + (frame.x - drawn.left) * zoomX;
    const y = view.top + (frame.y - drawn.top) * zoomY;
    context.imageSmoothingEnabled = frame.width * zoomX < frame.bitmap.width;
    context.imageSmoothingQuality = "high";
    context.drawImage(frame.bitmap, x, y, frame.width * zoomX, frame.height * zoomY);
  }
}
