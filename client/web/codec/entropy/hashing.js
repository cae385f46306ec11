/** The key of a context of 16 lanes: a kernel sums it up, and the sum is then scrambled. */

import { int16, int32 } from "../simd/vectors.js";

const MULTIPLIERS = Array.from({ length: 16 }, (_, lane) =>
  Number(7321n ** BigInt(lane + 3) % 65536n),
);

/** @param {import("../simd/vectors.js").Vector} context */
export function sumOf(context) {
  return int32.total(int16.dotPairs(context, int16.constant(MULTIPLIERS)));
}

/**
 * @param {number} sum
 * @param {number} salt
 */
export function keyOf(sum, salt) {
  const key = (sum + Math.imul(salt, 0x3c6ef372)) | 0;
  return Math.imul(key ^ (key >>> 15), 0x2c1b3c6d);
}
