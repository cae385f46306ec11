/** The coarse levels: how densely dots cover ever smaller blocks. */

import { bucketTable, clamp } from "../../bits.js";
import { countedBit, evenCounts } from "../../entropy/counts.js";

/** @import { RangeDecoder } from "../../entropy/range-decoder.js" */

/** @typedef {{ columns: number, rows: number, tones: Int16Array }} Tones */

/** The tone of a block full of dots. An empty one has its negative. */
export const FULL = 128;

const FINEST_BLOCK = 8;
const MAX_BLOCKS = 16;
const LARGEST_CORRECTION = 31;
const SLOPE_BUCKET = bucketTable(4 * FULL + 1, [7, 13, 25, 49]);
const MAGNITUDE_CONTEXTS = 20;
const SIGN_CONTEXT = 84;
const CONTEXTS = 89;

/**
 * The block size of each level of tones, coarsest first.
 * @param {number} width
 * @param {number} height
 */
export function blockSizes(width, height) {
  const sizes = [FINEST_BLOCK];
  while (MAX_BLOCKS * sizes[0] < Math.max(width, height)) sizes.unshift(2 * sizes[0]);
  return sizes;
}

/** One tone for each block of a tile. Corrections that have not arrived count as zero. */
export class ToneLevel {
  #width;
  #height;
  #size;
  /** @type {Int16Array} */
  #predicted;
  #corrections;
  /** @type {Float64Array} */
  #counts;
  #known = 0;

  /**
   * @param {number} width
   * @param {number} height
   * @param {number} size
   * @param {ToneLevel | null} coarser
   */
  constructor(width, height, size, coarser) {
    this.#width = width;
    this.#height = height;
    this.#size = size;
    this.columns = Math.ceil(width / size);
    this.rows = Math.ceil(height / size);
    this.#predicted = coarser
      ? enlarge(coarser, this.columns, this.rows).tones
      : new Int16Array(this.columns * this.rows);
    this.tones = this.#predicted.slice();
    this.#corrections = new Int8Array(this.tones.length);
    this.#counts = coarser ? coarser.#counts : evenCounts(CONTEXTS);
  }

  /**
   * Read corrections until they end or the coder starves.
   * @param {RangeDecoder} coder
   */
  read(coder) {
    const step = this.#size === 8 ? 24 : this.#size === 16 ? 16 : 12;
    for (; this.#known < this.tones.length; this.#known++) {
      const block = this.#known;
      const correction = this.#readCorrection(coder, block);
      if (coder.starved) return;
      coder.endStep();
      this.#corrections[block] = correction;
      this.tones[block] = clamp(this.#predicted[block] + correction * step, -FULL, FULL);
    }
  }

  /** The tones enlarged to one for each pixel. */
  pixelTones() {
    /** @type {Tones} */
    let level = this;
    for (let size = this.#size >> 1; size; size >>= 1) {
      level = enlarge(level, Math.ceil(this.#width / size), Math.ceil(this.#height / size));
    }
    return level.tones;
  }

  /**
   * @param {RangeDecoder} coder
   * @param {number} block
   */
  #readCorrection(coder, block) {
    const { columns } = this;
    const column = block % columns;
    const toLeft = column > 0 ? 1 : 0;
    const toRight = column + 1 < columns ? 1 : 0;
    const up = block >= columns ? columns : 0;
    const down = block + columns < this.tones.length ? columns : 0;
    const predicted = this.#predicted;
    const slope =
      Math.abs(predicted[block + toRight] - predicted[block - toLeft]) +
      Math.abs(predicted[block + down] - predicted[block - up]);
    const left = toLeft && this.#corrections[block - 1];
    const above = up && this.#corrections[block - up];
    const aboveRight = up && toRight && this.#corrections[block - up + 1];
    const activity = Math.min(Math.abs(left) + Math.abs(above) + Math.abs(aboveRight), 3);

    let magnitude = 0;
    for (; magnitude < LARGEST_CORRECTION; magnitude++) {
      const context =
        MAGNITUDE_CONTEXTS * Math.min(magnitude, 3) + 4 * SLOPE_BUCKET[slope] + activity;
      if (!countedBit(coder, this.#counts, context)) break;
    }
    const signs = SIGN_CONTEXT + 3 * Math.sign(left) + Math.sign(above);
    return magnitude && countedBit(coder, this.#counts, signs) ? -magnitude : magnitude;
  }
}

/**
 * Double the columns and then the rows, and cut the result to size.
 * @param {Tones} old
 * @param {number} columns
 * @param {number} rows
 * @returns {Tones}
 */
function enlarge(old, columns, rows) {
  const coarse = old.tones;
  const wider = new Int16Array(columns * old.rows);
  for (let x = 0; x < columns; x++) {
    const [near, own, far] = sources(x, old.columns);
    for (let y = 0, row = 0; y < old.rows; y++, row += old.columns) {
      wider[y * columns + x] = blend(coarse[row + near], coarse[row + own], coarse[row + far]);
    }
  }
  const tones = new Int16Array(columns * rows);
  for (let y = 0; y < rows; y++) {
    const [near, own, far] = sources(y, old.rows).map((row) => row * columns);
    for (let x = 0; x < columns; x++) {
      const tone = blend(wider[near + x], wider[own + x], wider[far + x]);
      tones[y * columns + x] = clamp(tone, -FULL, FULL);
    }
  }
  return { columns, rows, tones };
}

/**
 * The coarse index that holds a fine one, between its nearer and its further neighbour.
 * @param {number} i
 * @param {number} length of the coarse axis
 */
function sources(i, length) {
  const own = i >> 1;
  const side = i & 1 ? 1 : -1;
  return [clamp(own + side, 0, length - 1), own, clamp(own - side, 0, length - 1)];
}

/**
 * @param {number} near
 * @param {number} own
 * @param {number} far
 */
function blend(near, own, far) {
  return (3 * near + 14 * own - far + 8) >> 4;
}
