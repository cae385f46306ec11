/** The five families of msgpack that the protocol uses: array, nil, int, str and bin. */

import { ProtocolError } from "./errors.js";

/** @typedef {null | undefined | number | string | number[]} Field */

const NIL = 0xc0;
// The first tag of each family. Every further one doubles the bytes of the number that follows.
const BIN_8 = 0xc4;
const UINT_8 = 0xcc;
const INT_8 = 0xd0;
const STR_8 = 0xd9;
const ARRAY_16 = 0xdc;
// Tags that hold a small length themselves.
const FIXARRAY = 0x90;
const FIXSTR = 0xa0;

/** @param {Field[]} message */
export function pack(message) {
  return Uint8Array.from(bytesOf(message));
}

/**
 * @param {Field | Field[]} value
 * @returns {number[]}
 */
function bytesOf(value) {
  if (value === null || value === undefined) return [NIL];
  if (typeof value === "number") return value < 0x80 ? [value] : tagged(UINT_8, 1, value);
  if (typeof value === "string") {
    const text = new TextEncoder().encode(value);
    return [...tagged(STR_8, 1, text.length), ...text];
  }
  return [...tagged(ARRAY_16, 2, value.length), ...value.flatMap(bytesOf)];
}

/**
 * A number under the narrowest tag of a family that holds it.
 * @param {number} tag
 * @param {number} size the bytes that follow `tag`
 * @param {number} number
 * @returns {number[]}
 */
function tagged(tag, size, number) {
  if (number >= 256 ** size) return tagged(tag + 1, 2 * size, number);
  const digits = Array.from({ length: size }, (_, i) => Math.floor(number / 256 ** i) % 256);
  return [tag, ...digits.reverse()];
}

/**
 * Yield the elements of a message. Those that nobody asks for are never parsed.
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @returns {Generator<null | number | string | Uint8Array<ArrayBuffer>, undefined>}
 */
export function* unpack(bytes) {
  let position = 0;
  const take = (/** @type {number} */ count) => {
    position += count;
    if (position > bytes.length) throw new ProtocolError("a message ends too early");
    return bytes.subarray(position - count, position);
  };
  const number = (/** @type {number} */ size) => take(size).reduce((n, byte) => 256 * n + byte, 0);
  const text = (/** @type {number} */ size) => new TextDecoder().decode(take(size));

  let tag = number(1);
  const inFamily = (/** @type {number} */ first, /** @type {number} */ count) =>
    tag >= first && tag < first + count;
  if (!inFamily(FIXARRAY, 16) && !inFamily(ARRAY_16, 2)) {
    throw new ProtocolError("a message must be an array");
  }
  for (let left = tag < ARRAY_16 ? tag - FIXARRAY : number(2 << (tag - ARRAY_16)); left; left--) {
    tag = number(1);
    if (tag < 0x80) yield tag;
    else if (tag === NIL) yield null;
    else if (inFamily(UINT_8, 4)) yield number(1 << (tag - UINT_8));
    else if (inFamily(INT_8, 4) && bytes[position] < 0x80) yield number(1 << (tag - INT_8));
    else if (inFamily(FIXSTR, 32)) yield text(tag - FIXSTR);
    else if (inFamily(STR_8, 3)) yield text(number(1 << (tag - STR_8)));
    else if (inFamily(BIN_8, 3)) yield take(number(1 << (tag - BIN_8)));
    else throw new ProtocolError("a message holds a value of the wrong type");
  }
}
