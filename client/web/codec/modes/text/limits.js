/** What a tile may ask of a decoder. Its work and memory stay in proportion to its pixels. */

import { StreamError } from "../../errors.js";

/** Of a frame. */
export const MOST_SIDE = 255;
/** Shapes of one family. */
export const MOST_KEPT = 255;
export const MOST_FAMILIES = 65_000;
/** For a glyph's numbers. */
const GLYPH_WORK = 256;

/**
 * How many things a tile holds, and the pixels in their frames.
 * @typedef {ReturnType<typeof checkCounts>} Counts
 */

/**
 * @param {number[]} counts in the order of the stream
 * @param {number} tilePixels
 */
export function checkCounts(counts, tilePixels) {
  const [glyphs, shapes, families, glyphPixels, shapePixels, familyPixels] = counts;
  const limits = {
    glyphs: Math.floor(tilePixels / 64) + 64,
    shapes: glyphs,
    families: Math.min(shapes, MOST_FAMILIES),
    "glyph pixels": 2 * tilePixels + 4096,
    "shape pixels": glyphPixels,
    "family pixels": shapePixels,
  };
  for (const [i, [name, limit]] of Object.entries(limits).entries()) {
    if (counts[i] > limit) {
      throw new StreamError(`a tile claims ${counts[i]} ${name}, where the limit is ${limit}`);
    }
  }
  return { glyphs, shapes, families, glyphPixels, shapePixels, familyPixels };
}

/**
 * The most work that it takes to read so many things.
 * @param {Counts} counts
 */
export function priceOf({ glyphs, glyphPixels, shapePixels }) {
  return GLYPH_WORK * glyphs + glyphPixels + shapePixels;
}
