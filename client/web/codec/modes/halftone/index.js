/** Halftone mode: dithered pictures, whose tones come first and whose dots follow. */

import { checkEnding } from "../../container/packets.js";
import { RangeDecoder } from "../../entropy/range-decoder.js";
import { fetchWeights } from "../../entropy/weights.js";
import { StreamError } from "../../errors.js";
import { deferred } from "../deferred.js";
import { DotLevel, PlainLevel } from "./dots.js";
import { weights } from "./model.js";
import { Plan, readPlan } from "./plan.js";
import { dither, drawEven } from "./preview.js";
import { blockSizes, ToneLevel } from "./tones.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Rows } from "../index.js" */

const PRIORS = 4;
/** Tones in blocks up to this size show more than the sketch. */
const SHARPER_THAN_SKETCH = 32;

/** @type {Int8Array[]} */
let priors;

export async function load() {
  const file = await fetchWeights(new URL("./halftone.weights", import.meta.url));
  priors = Array.from({ length: PRIORS }, () => file.int8(weights.numbers.length));
}

/** @param {Header} header */
export function checkHeader({ lossy, blockSize, parameter }) {
  if (lossy || parameter || blockSize !== 32) {
    throw new StreamError(
      "the header sets a loss, block size or parameter; halftone mode has none",
    );
  }
}

/** Decodes one tile as its bytes arrive. */
class TileReader {
  #width;
  #height;
  #level = -1;
  #coder = new RangeDecoder();
  #plan = new Plan();
  /** @type {ToneLevel | null} */
  #tones = null;
  /** @type {DotLevel | PlainLevel | null} */
  #dots = null;
  /** @type {Uint8Array | null} The dither of the tones, while they hold. */
  #guess = null;
  #hasTones = false;

  /**
   * @param {Header} _header
   * @param {number} width
   * @param {number} height
   */
  constructor(_header, width, height) {
    this.#width = width;
    this.#height = height;
  }

  /** All rows once a fine level of tones is whole, and until then the exact ones. */
  get reached() {
    return this.#hasTones ? this.#height : Math.floor((this.#dots?.known ?? 0) / this.#width);
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows}
   */
  decode(level, payload) {
    if (this.#level < 0) {
      const plan = readPlan(payload);
      if (!plan && payload.whole) {
        throw new StreamError("level 0 of a tile is too short to hold its parameters");
      }
      if (!plan) return { top: 0, bottom: 0 };
      this.#plan = plan;
      this.#guess = null;
    }
    const sizes = this.#plan.plain ? [] : blockSizes(this.#width, this.#height);
    checkEnding(payload, level, sizes.length);
    const isFirst = this.#level < 0;
    if (level > this.#level) this.#startLevel(sizes[level]);
    const skip = level ? 0 : this.#plan.size;
    const { bytes, size, whole } = payload;
    this.#coder.supply({ bytes: bytes.subarray(skip), size: size - skip, whole });

    if (!this.#dots) {
      this.#tones?.read(this.#coder);
      this.#hasTones ||= whole && sizes[level] <= SHARPER_THAN_SKETCH;
      this.#guess = null;
      return { top: 0, bottom: this.#height };
    }
    const top = Math.floor(this.#dots.known / this.#width);
    this.#dots.read(this.#coder);
    return { top, bottom: isFirst ? this.#height : Math.ceil(this.#dots.known / this.#width) };
  }

  /**
   * Draw the exact pixels, and dithered tones after them. There is nothing to smooth.
   * @param {Uint8Array} data
   * @param {Rows} rows
   */
  draw(data, { top, bottom }) {
    const start = top * this.#width;
    const end = bottom * this.#width;
    const known = this.#dots?.known ?? 0;
    if (this.#dots) this.#copy(this.#dots.dots, data, start, Math.min(known, end));
    if (known < end) {
      this.#guess ??= dither(this.#pixelTones(), this.#width, this.#plan);
      this.#copy(this.#guess, data, Math.max(known, start), end);
    }
  }

  /** @param {number | undefined} size of the level's blocks, if it has tones */
  #startLevel(size) {
    const plan = this.#plan;
    this.#level++;
    this.#coder = new RangeDecoder();
    if (size) this.#tones = new ToneLevel(this.#width, this.#height, size, this.#tones);
    else if (plan.plain) this.#dots = new PlainLevel(this.#width * this.#height);
    else this.#dots = new DotLevel(this.#pixelTones(), this.#width, plan, priors[plan.prior]);
  }

  #pixelTones() {
    return this.#tones?.pixelTones() ?? new Int16Array(this.#width * this.#height);
  }

  /**
   * @param {Uint8Array} dots
   * @param {Uint8Array} data
   * @param {number} start
   * @param {number} end
   */
  #copy(dots, data, start, end) {
    const paper = this.#plan.whiteDots ? 0 : 255;
    for (let i = start; i < end; i++) data[i] = (255 * dots[i]) ^ paper;
  }
}

export const TileDecoder = deferred(TileReader, {
  cost: (_, width, height) => width * height,
  blank: drawEven,
});
