/** What a window says besides pixels. A number goes in as a ladder: a bit for each rung passed. */

import { lowest, ladder as rungsBelow } from "../../../bits.js";
import { isMixed, RUNS, SPLIT } from "../../grid.js";
import { CLEAR_HINT, PAPER_HINT } from "../contexts.js";

/** @import { Lattice } from "../../../sketch/lattice.js" */
/** @import { Block } from "../../grid.js" */
/** @import { Line } from "../line-bits.js" */

/**
 * For each number up to 64, as many set bits as there are rungs up to it.
 * @param {number[]} rungs
 */
export function ladder(...rungs) {
  return rungsBelow(65, rungs).map((count) => (1 << count) - 1);
}

const RATE = ladder(2, 4, 6, 8, 11, 15, 20, 26);
const NEARNESS = ladder(3, 7, 15, 64).map((bits) => 15 ^ bits);
const RUN_BITS = ladder(1, 2, 3);
/** For each hint and colour: one bit for "the same colour", "the other" and each step of traces. */
export const HINT_BITS = Uint8Array.of(0, 0, 1, 2, 2, 1, 4, 4, 8, 8, 16, 16);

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
export function setSideCues(line, near, far, edge) {
  line.shape = edge;
  line.around = NEARNESS[near] | (NEARNESS[far] << 4);
}

/**
 * @param {Line} line
 * @param {Block} block
 */
export function setBlockCues(line, block) {
  line.shape = RUN_BITS[block.state & RUNS];
  line.around = neighbourBits(block);
}

/**
 * Which blocks to the left and above are split, and which of all four neighbours mixed.
 * @param {Block} block
 */
export function neighbourBits({ grid: { states, pitch }, index }) {
  const left = states[index - 1];
  const above = states[index - pitch];
  const later = 2 * isMixed(states[index + 1]) + isMixed(states[index + pitch]);
  return ((above & SPLIT) << 1) | (left & SPLIT) | (8 * isMixed(left) + 4 * isMixed(above) + later);
}

/** @param {number} misses see `State` */
export function rateBits(misses) {
  return RATE[misses >> 11];
}
