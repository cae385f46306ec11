/** A pane's canvas. It shows the latest frame, moved and scaled to wherever the view is by now. */

/** @import { Frame, View } from "../render/types.js" */

export class Screen {
  #canvas;
  /** @type {Frame | null} */
  #frame = null;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.#canvas = canvas;
  }

  /**
   * @param {Frame | null} frame
   * @param {View | null} view
   */
  show(frame, view) {
    this.#frame?.bitmap.close();
    this.#frame = frame;
    this.paint(view);
  }

  /** @param {View | null} view */
  paint(view) {
    const [canvas, frame] = [this.#canvas, this.#frame];
    if (view && (canvas.width !== view.width || canvas.height !== view.height)) {
      [canvas.width, canvas.height] = [view.width, view.height];
    }
    const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    context.clearRect(0, 0, canvas.width, canvas.height);
    if (!view || !frame) return;
    const drawn = frame.view;
    const [zoomX, zoomY] = [view.scaleX / drawn.scaleX, view.scaleY / drawn.scaleY];
    const x = view.left + (frame.x - drawn.left) * zoomX;
    const y = view.top + (frame.y - drawn.top) * zoomY;
    context.imageSmoothingEnabled = frame.width * zoomX < frame.bitmap.width;
    context.imageSmoothingQuality = "high";
    context.drawImage(frame.bitmap, x, y, frame.width * zoomX, frame.height * zoomY);
  }
}
