/** Keeps a canvas up to date with arriving chunks, as fast as a worker can draw them. */

import { errorFrom } from "./painter.js";

/** @import { Chunk } from "../link/download.js" */
/** @import { Painter } from "./painter.js" */
/** @import { Frame, Look, Options, State, Task, View } from "./types.js" */

/**
 * @typedef {object} Owner
 * @property {() => Look} look what to draw now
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
  error: null,
};
let lastReel = 0;

export class Display {
  /** What the canvas shows. */
  state = NOTHING;
  #canvas;
  #painter;
  #owner;
  #options;
  #reel = ++lastReel;
  /** @type {Chunk[]} those that the worker has not had */
  #chunks = [];
  /** @type {{ frame: Frame, view: View } | null} */
  #latest = null;
  #drawnLook = "";
  #isDrawDue = false;
  /** @type {Promise<unknown>} the worker's tasks, one after another */
  #queue = Promise.resolve();

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Painter} painter
   * @param {Owner} owner
   * @param {Options} options
   */
  constructor(canvas, painter, owner, options) {
    this.#canvas = canvas;
    this.#painter = painter;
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
    this.#drawSoon();
  }

  /** Follow a change of the owner's look. The last frame stands in until the next is drawn. */
  refresh() {
    this.#paint();
    this.#drawSoon();
  }

  /** Forget all chunks, and free the worker's memory. */
  clear() {
    const reel = this.#reel;
    if (this.#drawnLook) this.#enqueue({ kind: "close", reel }).catch(() => {});
    this.#reel = ++lastReel;
    this.#chunks = [];
    this.#drawnLook = "";
    this.state = NOTHING;
    this.#keep(null);
  }

  /** Wait until the canvas shows every chunk so far. */
  async settled() {
    for (let queue; queue !== this.#queue; await queue) queue = this.#queue;
  }

  /**
   * What is on show, as a PNG file or as a cut stream.
   * @param {"picture" | "stream"} kind
   */
  async file(kind) {
    const { file } = await this.#enqueue({ kind, reel: this.#reel, look: this.#owner.look() });
    return /** @type {Blob} */ (file);
  }

  /** @param {Task} task */
  #enqueue(task) {
    const result = this.#queue.then(() => this.#painter.perform(task));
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
    const [reel, options, look] = [this.#reel, this.#options, this.#owner.look()];
    const chunks = this.#chunks.splice(0);
    const hasNews = chunks.length > 0 || this.state.isBehind;
    if (!hasNews && ["", JSON.stringify(look)].includes(this.#drawnLook)) return;
    this.#drawnLook = JSON.stringify(look);
    const { frame, state = NOTHING } = await this.#painter
      .perform({ kind: "draw", reel, options, chunks, look })
      .catch(({ name, message }) => ({
        frame: null,
        state: { ...this.state, isBehind: false, error: { name, message } },
      }));
    if (reel !== this.#reel) return frame?.bitmap.close();
    this.state = state;
    if (frame || !state.error) this.#keep(frame && look.view ? { frame, view: look.view } : null);
    this.#owner.onFrame();
    this.#drawSoon(); // the worker may be behind, and a new header changes the look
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
    context.imageSmoothingEnabled = zoomX < 1;
    context.drawImage(frame.bitmap, x, y, frame.width * zoomX, frame.height * zoomY);
  }
}
