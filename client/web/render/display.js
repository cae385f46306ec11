/** Keeps a canvas up to date with arriving chunks, as fast as a worker can draw them. */

import { MAX_PIXELS } from "../codec/container/tiling.js";
import { Glimpse } from "./glimpse.js";
import { errorFrom } from "./painter.js";

/** @import { Chunk } from "../net/download.js" */
/** @import { Painter } from "./painter.js" */
/** @import { Errand, Frame, Look, Options, State, View } from "./types.js" */

/**
 * @typedef {object} Owner
 * @property {() => Look} look what to draw now
 * @property {(pixels: number) => Painter} painter the one to draw so many bilevel pixels with
 * @property {() => void} onFrame the canvas and `state` have changed
 */

/** @type {State} */
const NOTHING = {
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
let lastReel = 0;

export class Display {
  /** What the canvas shows. */
  state = NOTHING;
  #canvas;
  #owner;
  #options;
  #reel = ++lastReel;
  #glimpse = new Glimpse();
  /** @type {Painter | null} the one that has this reel */
  #painter = null;
  /** @type {Chunk[]} those that the worker has not had */
  #chunks = [];
  /** @type {{ frame: Frame, view: View } | null} */
  #latest = null;
  #drawnLook = "";
  #glimpsed = "";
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
    if (!chunk.tile) this.#glimpse.add(chunk.data);
    this.#drawSoon();
  }

  /** Follow a change of the owner's look. The last frame stands in until the next is drawn. */
  refresh() {
    this.#paint();
    this.#drawSoon();
  }

  /** Forget all chunks, and free the worker's memory. */
  clear() {
    if (this.#painter) this.ask({ kind: "close" }).catch(() => {});
    this.#reel = ++lastReel;
    this.#glimpse = new Glimpse();
    this.#painter = this.#waiting = null;
    this.#chunks = [];
    this.#drawnLook = this.#glimpsed = "";
    this.state = NOTHING;
    this.#keep(null);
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
   * @param {Errand} errand
   */
  ask(errand) {
    const [painter, reel] = [this.#painter ?? this.#owner.painter(0), this.#reel];
    const result = this.#queue.then(() => painter.perform({ ...errand, reel }));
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
    const painter = this.#painter ?? this.#begin();
    if (!painter) return;
    const [reel, options, look] = [this.#reel, this.#options, this.#owner.look()];
    const chunks = this.#chunks.splice(0);
    const hasNews = chunks.length > 0 || this.state.isBehind;
    if (!hasNews && this.#drawnLook === JSON.stringify(look)) return;
    this.#drawnLook = JSON.stringify(look);
    const { frame, state = NOTHING } = await painter
      .perform({ kind: "draw", reel, options, chunks, look })
      .catch(({ name, message }) => ({
        frame: null,
        state: { ...this.state, isBehind: false, isWaiting: false, error: { name, message } },
      }));
    if (reel !== this.#reel) return frame?.bitmap.close();
    if (state.isWaiting) this.#await(() => painter.perform({ kind: "wait", reel }));
    if (state.isWaiting && state.lacksMode) return this.#showGlimpse(state.tiles);
    this.state = state;
    if (frame || !state.error) this.#keep(frame && look.view ? { frame, view: look.view } : null);
    this.#owner.onFrame();
    this.#drawSoon(); // the worker may be behind, and a new header changes the look
  }

  /** Choose a painter once the header tells the image's size. Until it runs, show the sketch. */
  #begin() {
    const { header, hasEnded } = this.#glimpse;
    if (!header && !hasEnded) return null;
    const pixels = header ? header.width * header.height : 0;
    const painter = this.#owner.painter(header?.mode === "gray" ? GRAY_COST * pixels : pixels);
    if (header && !painter.isReady && pixels <= (this.#options.maxPixels ?? MAX_PIXELS)) {
      this.#await(
        () => painter.warmUp(),
        () => {
          this.#painter = painter;
        },
      );
      this.#showGlimpse();
      return null;
    }
    this.#painter = painter;
    return painter;
  }

  #showGlimpse(tiles = NOTHING.tiles) {
    const glimpse = this.#glimpse;
    const [look, bytes] = [this.#owner.look(), glimpse.catchUp()];
    const { view, bytes: mostBytes = Infinity } = look;
    const drawn = JSON.stringify([look, bytes, tiles.length]);
    if (drawn === this.#glimpsed || bytes > mostBytes) return;
    this.#glimpsed = drawn;
    const frame = view && glimpse.frame(view);
    this.state = { ...NOTHING, header: glimpse.header, tiles, bytes, isWaiting: true };
    this.#keep(frame && view && { frame, view });
    this.#owner.onFrame();
    this.#drawSoon();
  }

  /**
   * Draw again after an arrival. Chunks that come before it are drawn as far as they can be.
   * @param {() => Promise<unknown>} arrival
   * @param {() => void} [onArrival]
   */
  #await(arrival, onArrival) {
    const reel = this.#reel;
    const drawAgain = () => {
      if (reel !== this.#reel) return;
      onArrival?.();
      this.#waiting = null;
      this.#drawnLook = "";
      this.#drawSoon();
    };
    this.#waiting ??= arrival().then(drawAgain, drawAgain);
  }

  /** @param {{ frame: Frame, view: View } | null} latest */
  #keep(latest) {
    this.#latest?.frame.bitmap.close();
    this.#latest = latest;
    this.#paint();
  }

  #paint() {
    const [canvas, { view }] = [this.#canvas, this.#owner.look()];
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
