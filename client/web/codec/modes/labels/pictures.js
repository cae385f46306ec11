/** A tile's picture in label mode: keys and colours, beside the gray that every mode draws. */

import { intersect } from "../../container/tiles.js";
import { colourOf } from "./colours.js";

/** @import { Legend } from "../../container/legend.js" */
/** @import { Region } from "../../container/tiles.js" */
/** @import { View } from "./preview.js" */
/** @import { LabelWalk } from "./walk.js" */

/** @type {Record<string, any>} by numpy's names */
const ARRAYS = {
  ...{ b1: Uint8Array, u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, u8: BigUint64Array },
  ...{ i1: Int8Array, i2: Int16Array, i4: Int32Array, i8: BigInt64Array },
};

/** @type {WeakMap<Uint8Array, LabelPicture>} */
const pictures = new WeakMap();

/**
 * The label picture that goes with a tile's buffer of brightnesses.
 * @param {Legend} legend
 * @param {Uint8Array} data
 */
export function labelPictureOf(legend, data) {
  const picture = pictures.get(data) ?? new LabelPicture(legend, data);
  pictures.set(data, picture);
  return picture;
}

class LabelPicture {
  #legend;
  #data;
  /** The keys, each in one word or two. */
  #words;
  #isLong;
  #colours;

  /**
   * @param {Legend} legend
   * @param {Uint8Array} data
   */
  constructor(legend, data) {
    this.#legend = legend;
    this.#data = data;
    this.#isLong = legend.channels * legend.sampleBytes > 4;
    this.#words = new Int32Array(data.length * (this.#isLong ? 2 : 1));
    this.#colours = new Int32Array(data.length);
    this.rgba = new Uint8ClampedArray(this.#colours.buffer);
  }

  /**
   * Draw rows of a walk's labels, from the pixel `start` on.
   * @param {LabelWalk} walk
   * @param {View} view
   * @param {Region} region
   * @param {number} start
   */
  draw({ keys, palette }, { labels, origin, stride }, { width, height }, start) {
    for (let y = 0; y < height; y++) {
      const [row, to] = [origin + y * stride, start + y * width];
      for (let x = 0, end = 0; x < width; x = end) {
        const label = labels[row + x];
        while (end < width && labels[row + end] === label) end++;
        this.fill(to + x, to + end, keys.low(label), keys.high(label), palette.colours);
      }
    }
  }

  /**
   * Give a run of pixels one key.
   * @param {number} start
   * @param {number} end
   * @param {number} low
   * @param {number} high
   * @param {Map<number, number>} palette
   */
  fill(start, end, low, high, palette) {
    const colour = colourOf(this.#legend, palette, low, high);
    const light = 77 * (colour & 255) + 150 * ((colour >> 8) & 255) + 29 * ((colour >> 16) & 255);
    this.#data.fill(light >> 8, start, end);
    this.#colours.fill(colour, start, end);
    if (!this.#isLong) this.#words.fill(low, start, end);
    for (let i = start; this.#isLong && i < end; i++) {
      this.#words[2 * i] = low;
      this.#words[2 * i + 1] = high;
    }
  }

  /**
   * The values of a run of pixels, in the type of Python's array.
   * @param {number} start
   * @param {number} count
   */
  values(start, count) {
    const { dtype, channels, sampleBytes } = this.#legend;
    const samples = new ARRAYS[dtype[1] + sampleBytes](this.#words.buffer);
    const [values, step] = [newLabels(this.#legend, count), samples.length / this.#data.length];
    const convert = dtype[1] === "b" ? Boolean : dtype[2] === "8" ? BigInt : Number;
    for (let i = 0; i < count; i++) {
      for (let channel = 0; channel < channels; channel++) {
        values[i * channels + channel] = convert(samples[(start + i) * step + channel]);
      }
    }
    return values;
  }

  /**
   * A pixel's label in words: its number, "#rrggbb", or its samples.
   * @param {number} pixel
   */
  name(pixel) {
    const samples = [...this.values(pixel, 1)];
    if (samples.length !== 3 || this.#legend.dtype !== "|u1") return samples.join(", ");
    return `#${samples.map((sample) => sample.toString(16).padStart(2, "0")).join("")}`;
  }
}

/**
 * Room for the values of so many pixels.
 * @param {Legend} legend
 * @param {number} pixels
 */
export function newLabels({ dtype, channels }, pixels) {
  return new ARRAYS[dtype.slice(1)](pixels * channels);
}

/**
 * The values and the colours of a window, from the drawings of the tiles that it touches.
 * @param {Legend} legend
 * @param {Region} window
 * @param {Map<Region, Uint8Array>} drawings
 */
export function gather(legend, window, drawings) {
  const labels = newLabels(legend, window.width * window.height);
  const rgba = new Uint8ClampedArray(4 * window.width * window.height);
  for (const [region, data] of drawings) {
    const picture = labelPictureOf(legend, data);
    const { x, y, width, height } = /** @type {Region} */ (intersect(region, window));
    for (let row = y; row < y + height; row++) {
      const from = (row - region.y) * region.width + x - region.x;
      const to = (row - window.y) * window.width + x - window.x;
      labels.set(picture.values(from, width), to * legend.channels);
      rgba.set(picture.rgba.subarray(4 * from, 4 * (from + width)), 4 * to);
    }
  }
  return { labels, rgba };
}
