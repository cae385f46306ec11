/** A tile of the default stream: its parameters, its levels of tones, and then its dots. */

import { checkEnding } from "../../container/packets.js";
import { RangeDecoder } from "../../entropy/range-decoder.js";
import { fetchWeights } from "../../entropy/weights.js";
import { StreamError } from "../../errors.js";
import { DotLevel, RawLevel } from "./dots.js";
import { weights } from "./model.js";
import { readParameters, TileParameters } from "./parameters.js";
import { dither } from "./preview.js";
import { blockSizes, ToneLevel } from "./tones.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Rows } from "../index.js" */

const PRIORS = 4;
/** Tones in blocks up to this size show more than the sketch. */
const SHARPER_THAN_SKETCH = 32;

/** @type {Int8Array[]} */
let priors;

/** Fetch the starting weights. */
export async function load() {
  const file = await fetchWeights(new URL("./halftone.weights", import.meta.url));
  priors = Array.from({ length: PRIORS }, () => file.int8(weights.numbers.length));
}

/** Decodes one tile as its bytes arrive. */
export class TileReader {
  #width;
  #height;
  #level = -1;
  #coder = new RangeDecoder();
  #parameters = new TileParameters();
  /** @type {ToneLevel | null} */
  #tones = null;
  /** @type {DotLevel | RawLevel | null} */
  #dots = null;
  /** @type {Uint8Array | null} The dither of the tones, while they hold. */
  #preview = null;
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
      const parameters = readParameters(payload);
      if (!parameters && payload.whole) {
        throw new StreamError("level 0 of a tile is too short to hold its parameters");
      }
      if (!parameters) return { top: 0, bottom: 0 };
      this.#parameters = parameters;
      this.#preview = null;
    }
    const sizes = this.#parameters.raw ? [] : blockSizes(this.#width, this.#height);
    checkEnding(payload, level, sizes.length);
    const isFirst = this.#level < 0;
    if (level > this.#level) this.#startLevel(sizes[level]);
    const skip = level ? 0 : this.#parameters.size;
    const { bytes, size, whole } = payload;
    this.#coder.supply({ bytes: bytes.subarray(skip), size: size - skip, whole });

    if (!this.#dots) {
      this.#tones?.read(this.#coder);
      this.#hasTones ||= whole && sizes[level] <= SHARPER_THAN_SKETCH;
      this.#preview = null;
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
      this.#preview ??= dither(this.#pixelTones(), this.#width, this.#parameters);
      this.#copy(this.#preview, data, Math.max(known, start), end);
    }
  }

  /** @param {number | undefined} size of the level's blocks, if it has tones */
  #startLevel(size) {
    const parameters = this.#parameters;
    this.#level++;
    this.#coder = new RangeDecoder();
    if (size) this.#tones = new ToneLevel(this.#width, this.#height, size, this.#tones);
    else if (parameters.raw) this.#dots = new RawLevel(this.#width * this.#height);
    else
      this.#dots = new DotLevel(
        this.#pixelTones(),
        this.#width,
        parameters,
        priors[parameters.prior],
      );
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
    const paper = this.#parameters.whiteDots ? 0 : 255;
    for (let i = start; i < end; i++) data[i] = (255 * dots[i]) ^ paper;
  }
}
