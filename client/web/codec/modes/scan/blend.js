/**
 * The blend: how much of each pixel the ink covers, told from the mask around it.
 * A pixel's opacity is its own bit, corrected by a weight for each pixel nearby that differs from it.
 */

import { clamp, countOnes } from "../../bits.js";

/** @import { Rows } from "../index.js" */

export const OPAQUE = 256;
export const REACH = 3;
export const [KINDS, TERMS] = [8, 13];
const SIDE = 2 * REACH + 1;
const PATTERNS = 1 << SIDE;
const CONSTANT = TERMS - 1;
// biome-ignore format: the term that a pixel counts in, by the rows and the columns that it is away
const TERM_AT = [[-1, 0, 3, 8], [1, 2, 5, 10], [4, 6, 7, -1], [9, 11, -1, -1]];
/** By the rows that they are away: the pixels of a pattern that have a term. */
const COUNTED = Uint8Array.of(0b1111111, 0b1111111, 0b0111110, 0b0011100);
const ADJACENT = Uint8Array.from({ length: PATTERNS }, (_, bits) => countOnes(bits & 0b0011100));
/** By how many of the eight neighbours differ. */
const KIND_OF = Uint8Array.of(0, 1, 1, 2, 3, 3, 3, 3, 3);

/**
 * By kind, the rows that it is away, and its pattern: what a row adds to an opacity.
 * @param {Int8Array} weights
 */
export function blendTables(weights) {
  return Int16Array.from({ length: KINDS * (REACH + 1) * PATTERNS }, (_, i) => {
    const [first, away] = [TERMS * (i >> (SIDE + 2)), (i >> SIDE) & REACH];
    let sum = away ? 0 : weights[first + CONSTANT];
    for (let bit = 0; bit < SIDE; bit++) {
      const term = TERM_AT[away][Math.abs(bit - REACH)];
      if (term >= 0 && (i >> bit) & 1) sum += weights[first + term];
    }
    return sum;
  });
}

/**
 * For each pixel of some rows and of `REACH` more each way, it and its neighbours in the row as bits.
 * @param {Uint8Array} mask 0 for ink, and 255 for paper
 * @param {number} width
 * @param {Rows} rows
 */
export function rowPatterns(mask, width, { top, bottom }) {
  const patterns = new Uint8Array((bottom - top + 2 * REACH) * width);
  for (let y = top - REACH, into = 0; y < bottom + REACH; y++, into += width) {
    const row = clamp(y * width, 0, mask.length - width);
    let pattern = mask[row] ? 0 : PATTERNS - 1;
    for (let x = 1 - REACH; x < width; x++) {
      const isInk = ~mask[row + Math.min(x + REACH, width - 1)] & 1;
      pattern = ((pattern << 1) | isInk) & (PATTERNS - 1);
      if (x >= 0) patterns[into + x] = pattern;
    }
  }
  return patterns;
}

/**
 * The opacities of a row. A sharpened edge goes beyond 0 and `OPAQUE`.
 * @param {Uint8Array} patterns
 * @param {number} row counted from the first that `rowPatterns` was asked for
 * @param {Int16Array} tables
 * @param {Int16Array} into
 */
export function opacities(patterns, row, tables, into) {
  const width = into.length;
  for (let x = 0, pixel = (row + REACH) * width; x < width; x++, pixel++) {
    const middle = patterns[pixel];
    const own = (middle >> REACH) & 1;
    const flip = own * (PATTERNS - 1);
    let differing = middle ^ flip;
    for (let away = 1; away <= REACH; away++) {
      const step = away * width;
      differing |=
        ((patterns[pixel - step] ^ flip) | (patterns[pixel + step] ^ flip)) & COUNTED[away];
    }
    let opacity = own * OPAQUE;
    if (differing) {
      const beside =
        ADJACENT[patterns[pixel - width] ^ flip] + ADJACENT[patterns[pixel + width] ^ flip];
      const kind = KIND_OF[ADJACENT[middle ^ flip] + beside] + (KINDS / 2) * own;
      for (let away = -REACH; away <= REACH; away++) {
        const table = (kind * (REACH + 1) + Math.abs(away)) * PATTERNS;
        opacity += tables[table + (patterns[pixel + away * width] ^ flip)];
      }
    }
    into[x] = clamp(opacity, -OPAQUE, 2 * OPAQUE);
  }
}
