/** The part of a header that says what the labels of a label map are. */

import { StreamError } from "../errors.js";

/**
 * A pixel's key is the number that its samples make, the first in the lowest bytes.
 * @typedef {object} Legend
 * @property {string} dtype the type of a sample, in numpy's notation
 * @property {number} channels
 * @property {number} sampleBytes of a sample in a key; the type may be wider than its values need
 * @property {number} colours entries of the palette
 * @property {boolean} isGray the labels are brightnesses, to be shown as such
 * @property {number[]} packed its bytes, which end with the background's key
 */

const TYPES = "|u1 |i1 <u2 <i2 <u4 <i4 <u8 <i8 |b1 >u2 >i2 >u4 >i4 >u8 >i8".split(" ");
const INDICES = 0xf0;
const GRAYS = 0xf1;
const KEY_BYTES = 8;

/**
 * The length of a legend that begins with the byte `form`.
 * @param {number} form
 */
export function legendSize(form) {
  return form === INDICES ? 3 : form === GRAYS ? 2 : 1 + ((((form >> 2) & 3) + 1) << (form & 3));
}

/**
 * @param {number[]} bytes
 * @returns {Legend}
 */
export function unpackLegend(bytes) {
  const [colours, isGray] = [bytes[0] === INDICES ? bytes[1] + 1 : 0, bytes[0] === GRAYS];
  const form = colours || isGray ? 0 : bytes[0];
  const [dtype, channels, sampleBytes] = [TYPES[form >> 4], ((form >> 2) & 3) + 1, 1 << (form & 3)];
  if (!dtype || sampleBytes > Number(dtype[2]) || bytes.length > 1 + KEY_BYTES) {
    throw new StreamError(`the header gives the impossible form of labels ${form}`);
  }
  return { dtype, channels, sampleBytes, colours, isGray, packed: bytes };
}

/** @param {Legend} legend */
export function pixelBytes({ channels, dtype }) {
  return channels * Number(dtype[2]);
}
