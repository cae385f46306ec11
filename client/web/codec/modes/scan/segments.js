/** The segments of a payload. Each but the last begins with its length. */

import { StreamError } from "../../errors.js";

/** @import { Payload } from "../../container/packets.js" */

const LONGEST_NUMBER = 5;

/**
 * Divide what has arrived of a payload into `count` segments. Yield those that have begun.
 * @param {Payload} payload
 * @param {number} count
 * @returns {Generator<Payload>}
 */
export function* splitSegments(payload, count) {
  let rest = payload;
  for (; count > 1; count--) {
    const found = readLength(rest);
    if (!found) break;
    const own = rest.after(found.digits);
    const whole = own.size >= found.length;
    rest = own.after(found.length);
    if (own.size || whole)
      yield Object.assign(own, { size: Math.min(own.size, found.length), whole });
    if (!whole) break;
  }
  if (count > 1 && payload.whole) {
    throw new StreamError("a level of a tile ends before its last segment");
  }
  if (count === 1 && (rest.size || rest.whole)) yield rest;
}

/** @param {Payload} payload */
function readLength({ bytes, size }) {
  for (let [digits, length] = [0, 0]; digits < size; ) {
    if (digits === LONGEST_NUMBER) throw new StreamError("the length of a segment has no end");
    length += (bytes[digits] & 0x7f) * 128 ** digits;
    if (bytes[digits++] < 0x80) return { digits, length };
  }
  return null;
}
