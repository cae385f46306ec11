/** Draws what a view shows of a picture. The work goes by the canvas's size, not the image's. */

import { intersect } from "../codec/container/tiling.js";
import { axis, resample } from "./resample.js";

/** @import { Frame, Layer, Look, Picture, Rectangle } from "./types.js" */

/** The gray of pixels of which nothing is known yet. */
export const MISSING = 208;
const MOST_HALVINGS = 5; // tiles begin at multiples of 32, so up to here their halves line up
const GRID_COLOUR = [240, 78, 35];
const GRID_OPACITY = 0.62;

/**
 * @param {Picture} picture
 * @param {Look} look
 * @returns {Promise<Frame | null>}
 */
export async function render(picture, look) {
  const [{ header }, { view }] = [picture.state, look];
  if (!header || !view) return null;
  const reduction = 1 / Math.max(view.scaleX, view.scaleY, 2 ** -MOST_HALVINGS);
  const halvings = Math.max(0, Math.floor(Math.log2(reduction)));
  const step = 2 ** halvings;
  const across = axis(view.width, header.width, view.left, view.scaleX, step);
  const down = axis(view.height, header.height, view.top, view.scaleY, step);
  if (!across || !down) return null;

  const window = { x: across.from, y: down.from, width: across.span, height: down.span };
  const layers = picture.layers(scaled(window, step), look);
  const sample = (/** @type {"pixels" | "grid"} */ name) =>
    resample(gather(layers, name, window, halvings), across, down);
  const image = new ImageData(across.count, down.count);
  colour(image.data, sample("pixels"), layers.some((layer) => layer.grid) ? sample("grid") : null);
  const { width, height } = image;
  return { x: across.first, y: down.first, width, height, bitmap: await createImageBitmap(image) };
}

/**
 * Join the layers' parts of a window, which is measured in the pixels of the halved planes.
 * @param {Layer[]} layers
 * @param {"pixels" | "grid"} name
 * @param {Rectangle} window
 * @param {number} halvings
 */
function gather(layers, name, window, halvings) {
  const result = new Uint8Array(window.width * window.height).fill(name === "grid" ? 0 : MISSING);
  for (const layer of layers) {
    const plane = layer[name]?.plane(halvings);
    const [x, y] = [layer.x >> halvings, layer.y >> halvings];
    const part = plane && intersect({ ...plane, x, y }, window);
    for (let row = 0; plane && part && row < part.height; row++) {
      const from = (part.y + row - y) * plane.width + part.x - x;
      const to = (part.y + row - window.y) * window.width + part.x - window.x;
      result.set(plane.data.subarray(from, from + part.width), to);
    }
  }
  return result;
}

/**
 * @param {Uint8ClampedArray} rgba
 * @param {Uint8Array} grays
 * @param {Uint8Array | null} grid
 */
function colour(rgba, grays, grid) {
  const [red, green, blue] = GRID_COLOUR;
  for (let i = 0; i < grays.length; i++) {
    const gray = grays[i];
    const tint = grid ? grid[i] * (GRID_OPACITY / 255) : 0;
    rgba[4 * i] = gray + tint * (red - gray);
    rgba[4 * i + 1] = gray + tint * (green - gray);
    rgba[4 * i + 2] = gray + tint * (blue - gray);
    rgba[4 * i + 3] = 255;
  }
}

/**
 * @param {Rectangle} rectangle
 * @param {number} factor
 */
function scaled({ x, y, width, height }, factor) {
  return { x: x * factor, y: y * factor, width: width * factor, height: height * factor };
}
