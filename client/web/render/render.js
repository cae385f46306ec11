/** Draws what a view shows of a picture. The work goes by the canvas's size, not the image's. */

import { intersect } from "../codec/container/tiles.js";
import { axis, resample } from "./resample.js";

/** @import { Pyramid } from "./pyramid.js" */
/** @import { Frame, Layer, RenderParams, Picture, Rectangle } from "./types.js" */

/** The gray of pixels of which nothing is known yet. */
export const MISSING = 208;
const MAX_HALVINGS = 5; // tiles begin at multiples of 32, so up to here their halves line up
const ALPHA = 3;
const GRID_COLOUR = [240, 78, 35];
const GRID_OPACITY = 0.62;

/**
 * @param {Picture} picture
 * @param {RenderParams} params
 * @param {boolean} [isWholeOnly] give no frame in which a part is not drawn yet
 * @returns {Promise<Frame | null>}
 */
export async function render(picture, params, isWholeOnly) {
  const [{ header }, { view }] = [picture.state, params];
  if (!header || !view) return null;
  const reduction = 1 / Math.max(view.scaleX, view.scaleY, 2 ** -MAX_HALVINGS);
  const halvings = Math.max(0, Math.floor(Math.log2(reduction)));
  const step = 2 ** halvings;
  const across = axis(view.width, header.width, view.left, view.scaleX, step);
  const down = axis(view.height, header.height, view.top, view.scaleY, step);
  if (!across || !down) return null;

  const window = { x: across.from, y: down.from, width: across.span, height: down.span };
  const layers = picture.layers(scaled(window, step), params);
  if (isWholeOnly && !picture.isWhole) return null;
  /** @type {(pyramidOf: (layer: Layer) => Pyramid | null, missing: number) => Uint8Array} */
  const sample = (pyramidOf, missing) =>
    resample(gather(layers, pyramidOf, missing, window, halvings), across, down);
  // A tile that still shows a sketch may be gray beside coloured ones.
  const length = layers.reduce((most, layer) => Math.max(most, layer.channels.length), 1);
  const channels = Array.from({ length }, (_, c) =>
    c === ALPHA
      ? sample((layer) => layer.channels[c], 255)
      : sample((layer) => layer.channels[c] ?? layer.channels[0], MISSING),
  );
  const grid = layers.some((layer) => layer.grid) ? sample((layer) => layer.grid, 0) : null;
  const image = new ImageData(across.count, down.count);
  colour(image.data, channels, grid);
  const { width, height } = image;
  const bitmap = await createImageBitmap(image);
  return { x: across.first, y: down.first, width, height, bitmap, view };
}

/**
 * Join the layers' parts of a window, which is measured in the pixels of the halved planes.
 * @param {Layer[]} layers
 * @param {(layer: Layer) => Pyramid | null} pyramidOf
 * @param {number} missing the value where there is none
 * @param {Rectangle} window
 * @param {number} halvings
 */
function gather(layers, pyramidOf, missing, window, halvings) {
  const result = new Uint8Array(window.width * window.height).fill(missing);
  for (const layer of layers) {
    const plane = pyramidOf(layer)?.plane(halvings);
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
 * @param {Uint8Array[]} channels
 * @param {Uint8Array | null} grid
 */
function colour(rgba, [reds, greens = reds, blues = reds, alphas], grid) {
  if (greens === reds && !grid) {
    const words = new Int32Array(rgba.buffer);
    for (let i = 0; i < reds.length; i++) words[i] = 0xff000000 | (reds[i] * 0x010101);
    return;
  }
  const [red, green, blue] = GRID_COLOUR;
  for (let i = 0; i < reds.length; i++) {
    const tint = grid ? grid[i] * (GRID_OPACITY / 255) : 0;
    const alpha = alphas ? alphas[i] : 255;
    const gain = (255 / alpha) * (1 - tint);
    rgba[4 * i] = gain * reds[i] + tint * red;
    rgba[4 * i + 1] = gain * greens[i] + tint * green;
    rgba[4 * i + 2] = gain * blues[i] + tint * blue;
    rgba[4 * i + 3] = alpha;
  }
}

/**
 * @param {Rectangle} rectangle
 * @param {number} factor
 */
function scaled({ x, y, width, height }, factor) {
  return { x: x * factor, y: y * factor, width: width * factor, height: height * factor };
}
