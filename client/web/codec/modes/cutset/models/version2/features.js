/** The features: what a window says besides pixels. A number goes in as a thermometer code. */

import { bucketTable, clamp, lowest } from "../../../../bits.js";
import { isMixed, RUNS, SPLIT } from "../../grid.js";
import { CLEAR_HINT, PAPER_HINT } from "../contexts.js";

/** @import { Lattice } from "../../../../sketch/lattice.js" */
/** @import { Canvas } from "../../canvas.js" */
/** @import { Block } from "../../grid.js" */
/** @import { Line } from "../line-bits.js" */

/**
 * For each number up to 64, as many set bits as there are thresholds up to it.
 * @param {number[]} thresholds
 */
export function thermometer(...thresholds) {
  return bucketTable(65, thresholds).map((count) => (1 << count) - 1);
}

const RATE = thermometer(2, 4, 6, 8, 11, 15, 20, 26);
const NEARNESS = thermometer(3, 7, 15, 64).map((bits) => 15 ^ bits);
const RUN_BITS = thermometer(1, 2, 3);
/** For each hint and colour: one bit for "the same colour", "the other" and each step of traces. */
export const HINT_BITS = Uint8Array.of(0, 0, 1, 2, 2, 1, 4, 4, 8, 8, 16, 16);
const NEIGHBOUR = Uint8Array.from({ length: 64 }, (_, state) => isMixed(state) | (state & SPLIT));
/** The places of `traceBits`: along a side from its start, and across it. */
const ALONG = Int8Array.of(4, 28, 4, 28, 4, 28, -20, 52);
const ACROSS = Int8Array.of(-12, -12, 12, 12, 36, 36, 36, 12);

/** What a whole sketch says of rectangles. */
export class Hints {
  #shades;
  #columns;
  #shift;
  #hasShapes;

  /**
   * @param {Lattice} lattice
   * @param {boolean} hasShapes
   */
  constructor({ shades, columns, cell }, hasShapes) {
    this.#shades = shades;
    this.#columns = columns;
    this.#shift = lowest(cell);
    this.#hasShapes = hasShapes;
  }

  /**
   * Of a rectangle's middle, or for traces of its corners.
   * @param {number} x
   * @param {number} y
   * @param {number} width
   * @param {number} height
   */
  of(x, y, width, height) {
    if (this.#hasShapes) return PAPER_HINT + this.#isInked(x + (width >> 1), y + (height >> 1));
    const upper = this.#isInked(x, y) + this.#isInked(x + width, y);
    const lower = this.#isInked(x, y + height) + this.#isInked(x + width, y + height);
    return CLEAR_HINT + ((upper + lower + 1) >> 1);
  }

  /**
   * Where, around a side and beyond it, there are traces. Shapes are on the canvas instead.
   * @param {Canvas} canvas
   * @param {Line} side
   */
  traceBits(canvas, { start, vertical }) {
    if (this.#hasShapes) return 0;
    const offset = start - canvas.place(0, 0);
    const left = offset % canvas.stride;
    const top = (offset - left) / canvas.stride;
    let bits = 0;
    for (let place = 0; place < ALONG.length; place++) {
      const x = clamp(left + (vertical ? ACROSS : ALONG)[place], 0, canvas.width - 1);
      const y = clamp(top + (vertical ? ALONG : ACROSS)[place], 0, canvas.height - 1);
      bits |= this.#isInked(x, y) << place;
    }
    return bits;
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  #isInked(x, y) {
    const shift = this.#shift;
    const half = 1 << (shift - 1);
    return this.#shades[((y + half) >> shift) * this.#columns + ((x + half) >> shift)] > 0 ? 1 : 0;
  }
}

/**
 * @param {Line} line
 * @param {number} near
 * @param {number} far
 * @param {number} edge
 */
export function setSideFeatures(line, near, far, edge) {
  line.shape = edge;
  line.around = NEARNESS[near] | (NEARNESS[far] << 4);
}

/**
 * @param {Line} line
 * @param {Block} block
 */
export function setBlockFeatures(line, block) {
  line.shape = RUN_BITS[block.state & RUNS];
  line.around = neighbourBits(block);
}

/**
 * Which of the four neighbours are mixed, and in the high bits which are split.
 * @param {Block} block
 */
export function neighbourBits({ grid: { states, pitch }, index }) {
  const before = 2 * NEIGHBOUR[states[index - 1]] + NEIGHBOUR[states[index - pitch]];
  return 4 * before + 2 * NEIGHBOUR[states[index + 1]] + NEIGHBOUR[states[index + pitch]];
}

/** @param {number} misses see `TreeModel` */
export function rateBits(misses) {
  return RATE[misses >> 11];
}
