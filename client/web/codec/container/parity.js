/**
 * A check and a row of parity after some bytes, with which a burst of damage can be mended.
 *
 * Think of the stored bytes as rows of one width. The last is chosen so that each column's XOR is 0.
 * Damage no longer than a row then shows in that XOR as it is, and the check tells where it lay.
 */

import { crc32 } from "./checks.js";

const [ROWS, CHECK_SIZE, TRIES_A_ROW] = [16, 4, 4];

/** @param {number} size of the stored bytes */
const widthOf = (size) => Math.floor(size / (ROWS + 1));

/**
 * How many bytes are protected by so many stored ones.
 * @param {number} size
 */
export const recoveredSize = (size) => Math.max(size - widthOf(size) - CHECK_SIZE, 0);

/**
 * The bytes that were protected: mended if that can be done, and else as they were found.
 * @param {Uint8Array} stored
 */
export function recover(stored) {
  const [width, size] = [widthOf(stored.length), recoveredSize(stored.length)];
  const body = stored.slice(0, size + CHECK_SIZE);
  const data = body.subarray(0, size);
  const isSound = () => crc32(data) === new DataView(body.buffer).getUint32(size);
  if (!width || isSound()) return data;
  const errors = new Uint8Array(width);
  for (const [place, byte] of stored.entries()) errors[place % width] ^= byte;
  const flipRow = (/** @type {number} */ start) => {
    for (let i = start; i < Math.min(start + width, body.length); i++) body[i] ^= errors[i % width];
  };
  for (let start = 0; start < body.length; start += Math.ceil(width / TRIES_A_ROW)) {
    flipRow(start);
    if (isSound()) break;
    flipRow(start);
  }
  return data;
}
