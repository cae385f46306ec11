/** What a tile may ask of a decoder. Its work and memory stay in proportion to its pixels. */

import { StreamError } from "../../errors.js";

/** Of a box. */
export const MAX_SIDE = 255;
/** Symbols of one class. */
export const MAX_KEPT = 255;
export const MAX_CLASSES = 65_000;
/** For a glyph's numbers. */
const GLYPH_WORK = 256;

/**
 * How many things a tile holds, and the pixels in their boxes.
 * @typedef {ReturnType<typeof checkTotals>} Totals
 */

/**
 * @param {number[]} totals in the order of the stream
 * @param {number} tilePixels
 */
export function checkTotals(totals, tilePixels) {
  const [glyphs, symbols, classes, glyphPixels, symbolPixels, classPixels] = totals;
  const limits = {
    glyphs: Math.floor(tilePixels / 64) + 64,
    symbols: glyphs,
    classes: Math.min(symbols, MAX_CLASSES),
    "glyph pixels": 2 * tilePixels + 4096,
    "symbol pixels": glyphPixels,
    "class pixels": symbolPixels,
  };
  for (const [i, [what, limit]] of Object.entries(limits).entries()) {
    if (totals[i] > limit) {
      throw new StreamError(`a tile claims ${totals[i]} ${what}, where the limit is ${limit}`);
    }
  }
  return { glyphs, symbols, classes, glyphPixels, symbolPixels, classPixels };
}

/**
 * The most work that it takes to read so many things.
 * @param {Totals} totals
 */
export function costOf({ glyphs, glyphPixels, symbolPixels }) {
  return GLYPH_WORK * glyphs + glyphPixels + symbolPixels;
}
