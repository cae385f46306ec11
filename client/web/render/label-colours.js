/** The colours that a page gives to labels, as in `0: transparent; 2: #f008; *: gold`. */

import { OptionError } from "../codec/errors.js";

/** @import { Picture, StreamDecoder } from "../codec/decoding/stream-decoder.js" */

const BILEVEL_MODES = ["cutset", "halftone", "text"];
const OTHERS = "*";

/**
 * The name of a pixel's label. A mask has the labels 0 and 1, a gray picture its grays, and a
 * colour picture none.
 * @param {StreamDecoder} decoder
 * @param {number} x
 * @param {number} y
 */
export function labelAt(decoder, x, y) {
  if (decoder.header?.legend) return decoder.labelAt(x, y);
  const region = { x, y, width: 1, height: 1 };
  const { data, rgba } = decoder.image({ region, partial: true });
  return rgba ? null : nameOfGray(decoder, data[0]);
}

/**
 * @param {StreamDecoder} decoder
 * @param {number} gray
 */
function nameOfGray({ header }, gray) {
  return String(BILEVEL_MODES.includes(header?.mode ?? "") ? gray >> 7 : gray);
}

export class LabelColours {
  #decoder;
  /** @type {Map<string, number | null>} by name, with red in the lowest byte; null keeps its own */
  #colours = new Map();
  /** @type {Map<unknown, string>} the names of the labels so far, by their values */
  #names = new Map();

  /**
   * @param {string} text
   * @param {StreamDecoder} decoder
   */
  constructor(text, decoder) {
    this.text = text;
    this.#decoder = decoder;
    for (const rule of text.split(";").filter((each) => each.trim())) {
      const [name, value = ""] = rule.split(":");
      const colour = value.trim() === "auto" ? null : parseColour(value);
      if (colour === undefined) {
        throw new OptionError(
          `colours must be like "0: transparent; 1: red", not "${rule.trim()}"`,
        );
      }
      this.#colours.set(plain(name), colour);
    }
  }

  /**
   * A picture in these colours, or undefined if it has no labels.
   * @param {Picture} picture one of the decoder's; its `rgba` is overwritten
   * @param {{ x: number, y: number }} corner where it lies in the image
   */
  paint({ width, data, rgba, labels }, corner = { x: 0, y: 0 }) {
    if (rgba && !labels) return undefined;
    const values = labels ?? data;
    const channels = values.length / data.length;
    const words = rgba ? new Int32Array(rgba.buffer) : new Int32Array(data.length);
    for (let start = 0, end = 0; start < data.length; start = end) {
      end = endOfRun(values, channels, start);
      const key = values.subarray(start * channels, (start + 1) * channels).join();
      const [x, y] = [corner.x + (start % width), corner.y + Math.floor(start / width)];
      const name =
        this.#names.get(key) ??
        plain((labels && this.#decoder.labelAt(x, y)) || nameOfGray(this.#decoder, data[start]));
      this.#names.set(key, name);
      const own = rgba ? words[start] : 0xff000000 | (data[start] * 0x010101);
      words.fill(this.#colours.get(this.#colours.has(name) ? name : OTHERS) ?? own, start, end);
    }
    return new Uint8ClampedArray(words.buffer);
  }
}

/**
 * The first pixel after `start` that has another label.
 * @param {ArrayLike<number | bigint>} values
 * @param {number} channels
 * @param {number} start
 */
function endOfRun(values, channels, start) {
  let i = (start + 1) * channels;
  while (i < values.length && values[i] === values[i - channels]) i++;
  return Math.floor(i / channels);
}

/** @param {string} name */
function plain(name) {
  return name.replace(/\s/g, "").toLowerCase();
}

/**
 * Any colour of CSS, which a canvas reads for us.
 * @param {string} text
 * @returns {number | undefined} undefined if it is none
 */
function parseColour(text) {
  const context = /** @type {OffscreenCanvasRenderingContext2D} */ (
    new OffscreenCanvas(1, 1).getContext("2d")
  );
  const [first, second] = ["red", "blue"].map((before) => {
    context.fillStyle = before;
    context.fillStyle = text.trim(); // this is ignored if it is no colour
    return context.fillStyle;
  });
  context.fillRect(0, 0, 1, 1);
  return first === second
    ? new Int32Array(context.getImageData(0, 0, 1, 1).data.buffer)[0]
    : undefined;
}
