/**
 * The pixels that a prediction looks at. No tap is an earlier pixel of the same lattice and row,
 * so all that a row needs can be copied to the kernels' heap before its first visit.
 */

import { Heap } from "../../simd/heap.js";

/**
 * What each pixel of a tile is taken to be, in units.
 * @typedef {{ values: Int16Array, residuals: Int16Array, deviations: Int16Array }} Estimates
 */

/** So many pixels of a row are predicted at once. */
export const STRIP = 16;
export const VALUE_TAPS = 16;

// Down and right, in half steps.
// biome-ignore format: four taps a row, as on the format page
const AXIAL = [
  [0, -2], [-2, 0], [0, 2], [2, 0],
  [-2, -4], [-4, -2], [-4, 2], [-2, 4],
  [2, 4], [4, 2], [4, -2], [2, -4],
  [-2, -2], [-2, 2], [-4, 0], [-2, -6],
  [0, 0], [-2, -2], [-2, 2], [-4, 0],
  [-1, -1], [-1, 1], [1, 1], [1, -1],
];
// biome-ignore format: the same
const DIAGONAL = [
  [-2, -2], [-2, 2], [2, 2], [2, -2],
  [-2, -6], [-6, -2], [-6, 2], [-2, 6],
  [2, 6], [6, 2], [6, -2], [2, -6],
  [-4, -4], [-4, 4], [-4, 0], [-8, 0],
  [0, 0], [-4, -4], [-4, 4], [-4, 0],
  [0, -2], [-2, 0], [0, 2], [2, 0],
];
// biome-ignore format: the same
const FINEST = [
  ...AXIAL.slice(0, -4),
  [0, -2], [0, 2], [2, -2], [2, 2],
];

const MARGIN = 3;
const MAX_WIDTH = 16384;
const MAX_LINES = 17;
const PITCH = MARGIN + MAX_WIDTH + 2 * STRIP + MARGIN;

export const heap = new Heap(9 << 16);
/** Lines of the estimates, with a number for each step. Outside the tile, it is `OUTSIDE`. */
export const lines = heap.int16(MAX_LINES * PITCH);
export const OUTSIDE = -32768;

/** The taps of one kind of lattice, and the lines that they lie on. */
export class Taps {
  /** @type {{ plane: keyof Estimates, down: number, shift: number }[]} */
  #lines = [];

  /** @param {number[][]} taps */
  constructor(taps) {
    // Where each tap lies in `lines`, for a pixel in column 0.
    this.values = taps.slice(0, VALUE_TAPS).map((tap) => this.#place("values", tap));
    this.residuals = taps.slice(VALUE_TAPS).map((tap) => this.#place("residuals", tap));
    this.deviations = taps.slice(VALUE_TAPS).map((tap) => this.#place("deviations", tap));
  }

  /**
   * Copy the lines that the pixels of row `y` look at.
   * @param {Estimates} estimates
   * @param {number} width
   * @param {number} step
   * @param {number} y
   */
  copyLines(estimates, width, step, y) {
    const columns = Math.ceil(width / step);
    let start = MARGIN;
    for (const { plane, down, shift } of this.#lines) {
      const source = estimates[plane];
      const row = (y + ((down * step) >> 1)) * width;
      const end = row >= 0 && row < source.length ? row + width : row;
      let to = start;
      if (step > 1) {
        for (let from = row + ((shift * step) >> 1); from < end; from += step)
          lines[to++] = source[from];
      } else if (row < end) {
        lines.set(source.subarray(row, end), to);
        to += width;
      }
      lines.fill(OUTSIDE, to, start + columns + MARGIN);
      start += PITCH;
    }
  }

  /**
   * @param {keyof Estimates} plane
   * @param {number[]} tap
   */
  #place(plane, [down, right]) {
    const shift = right & 1;
    let line = this.#lines.findIndex(
      (l) => l.plane === plane && l.down === down && l.shift === shift,
    );
    if (line < 0) line = this.#lines.push({ plane, down, shift }) - 1;
    return line * PITCH + MARGIN + (right >> 1);
  }
}

lines.fill(OUTSIDE);

export const FINEST_TAPS = new Taps(FINEST);
export const DIAGONAL_TAPS = new Taps(DIAGONAL);
export const AXIAL_TAPS = new Taps(AXIAL);
