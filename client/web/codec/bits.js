/** Small integer functions that the format pages take for granted. */

/**
 * The place of the lowest set bit, or 64 if there is none.
 * @param {number} bits
 */
export function lowest(bits) {
  return bits ? 31 - Math.clz32(bits & ~(bits - 1)) : 64;
}

/**
 * The number of bits that it takes to write `value`.
 * @param {number} value
 */
export function bitLength(value) {
  return 32 - Math.clz32(value);
}

/** @param {number} bits */
export function countOnes(bits) {
  const pairs = bits - ((bits >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
export function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

/**
 * A table of how many of `bounds` are at most each index below `length`.
 * @param {number} length
 * @param {number[]} bounds
 */
export function bucketTable(length, bounds) {
  return Uint8Array.from({ length }, (_, i) => bounds.filter((bound) => bound <= i).length);
}
