/** Counted bits: the frequency of ones so far in a context, on top of a prior. */

import { CERTAIN } from "./range-decoder.js";

/** @import { RangeDecoder } from "./range-decoder.js" */

/** Counts are in sixteenths, so that a prior can be a fraction of a bit. */
const ONE_BIT = 16;

/**
 * Counts that start from half a one and half a zero in each context.
 * @param {number} contexts
 */
export function evenCounts(contexts) {
  return Float64Array.from({ length: 2 * contexts }, (_, i) => (i % 2 ? ONE_BIT : ONE_BIT / 2));
}

/**
 * Read a bit with the frequency in its context, and count it.
 * @param {RangeDecoder} coder
 * @param {Float64Array} counts `ones` and `all` of each context
 * @param {number} context
 */
export function countedBit(coder, counts, context) {
  const bit = coder.bit(
    Math.max(((counts[2 * context] * CERTAIN) / counts[2 * context + 1]) | 0, 1),
  );
  countBit(coder, counts, context, bit);
  return bit;
}

/**
 * Count the bit that has just been read, unless it was replayed.
 * @param {RangeDecoder} coder
 * @param {Float64Array} counts
 * @param {number} context
 * @param {number} bit
 */
export function countBit(coder, counts, context, bit) {
  if (!coder.fresh) return;
  counts[2 * context] += ONE_BIT * bit;
  counts[2 * context + 1] += ONE_BIT;
}
