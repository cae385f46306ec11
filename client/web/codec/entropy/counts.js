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
  const ones = counts[2 * context];
  const all = counts[2 * context + 1];
  const bit = coder.bit(Math.max(((ones * CERTAIN) / all) | 0, 1));
  if (coder.fresh) {
    counts[2 * context] = ones + ONE_BIT * bit;
    counts[2 * context + 1] = all + ONE_BIT;
  }
  return bit;
}
