/** Pan and zoom. Distances are in CSS pixels, and points are measured from the canvas's middle. */

import { measure, pixelAspect } from "../render/geometry.js";

/** @import { Header, View } from "../render/types.js" */

const MAX_ZOOM = 64;
const FIT = 0.92; // the share of the canvas that a fitted image takes
const PHONE = matchMedia("(width < 760px)"); // there it takes all

export class Camera {
  /** @type {Header | null} */
  header = null;
  #canvas;
  #onMove;
  /** @type {{ x: number, y: number, zoom: number } | null} the pixel in the middle; null fits */
  #pose = null;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {() => void} onMove
   */
  constructor(canvas, onMove) {
    this.#canvas = canvas;
    this.#onMove = onMove;
  }

  /** CSS pixels across to a pixel of the image. */
  get zoom() {
    return this.#pose?.zoom ?? (this.header ? this.#fitted(this.header).zoom : 1);
  }

  /**
   * @param {HTMLCanvasElement} canvas
   * @returns {View | null}
   */
  view(canvas) {
    const { width, height, density } = measure(canvas);
    if (!this.header || !width || !height) return null;
    const { x, y, zoom } = this.#pose ?? this.#fitted(this.header);
    const [scaleX, scaleY] = [zoom * density, zoom * density * pixelAspect(this.header)];
    const [left, top] = [Math.round(width / 2 - x * scaleX), Math.round(height / 2 - y * scaleY)];
    return { width, height, left, top, scaleX, scaleY };
  }

  /** @param {Header} header that of another page, of which the same part stays in view */
  turnTo(header) {
    const [pose, before] = [this.#pose, this.header];
    this.header = header;
    if (!pose || !before) return;
    const [across, down] = [header.width / before.width, header.height / before.height];
    this.#pose = { ...pose, x: pose.x * across, y: pose.y * down };
  }

  fit() {
    this.#pose = null;
    this.#onMove();
  }

  actualSize() {
    this.move({ factor: 1 / this.zoom });
  }

  /**
   * Zoom by `factor` about a point, and drag the image by `dx` and `dy`.
   * @param {{ factor?: number, about?: { x: number, y: number }, dx?: number, dy?: number }} change
   */
  move({ factor = 1, about = { x: 0, y: 0 }, dx = 0, dy = 0 }) {
    if (!this.header) return;
    const fitted = this.#fitted(this.header);
    const before = this.#pose ?? fitted;
    const least = Math.min(fitted.zoom / 2, 1);
    const wanted = clamp(before.zoom * factor, least, Math.max(MAX_ZOOM, fitted.zoom));
    // Steps that add up to a whole zoom must not miss it by a rounding error.
    const zoom = Math.abs(Math.round(wanted) / wanted - 1) < 1e-9 ? Math.round(wanted) : wanted;
    const x = before.x + about.x / before.zoom - (about.x + dx) / zoom;
    const y = before.y + (about.y / before.zoom - (about.y + dy) / zoom) / pixelAspect(this.header);
    this.#pose = { x: clamp(x, 0, this.header.width), y: clamp(y, 0, this.header.height), zoom };
    this.#onMove();
  }

  /** @param {Header} header */
  #fitted(header) {
    const { width, height, density } = measure(this.#canvas);
    const trueHeight = header.height * pixelAspect(header);
    const scale = (PHONE.matches ? 1 : FIT) * Math.min(width / header.width, height / trueHeight);
    // A whole scale makes all pixels the same size, but is not worth much of the room.
    const even =
      Math.floor(scale) >= (PHONE.matches ? 0.95 : 0.75) * scale ? Math.floor(scale) : scale;
    return { x: header.width / 2, y: header.height / 2, zoom: even / density };
  }
}

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}
