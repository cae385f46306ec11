/** The frame around one level of one tile: a length, the payload and a check. */

import { countOnes } from "../bits.js";
import { StreamError } from "../errors.js";
import { crc16, crc32 } from "./checks.js";
import { FRAME_BYTES, UNLIMITED } from "./work.js";

/** @import { Inbox, Reading } from "./inbox.js" */
/** @import { WorkBudget } from "./work.js" */

const MAX_LEVELS = 32;
const LONG_PAYLOAD = 1024;
const LONGEST_LENGTH = 6;
const MORE = 0x40;

/** One coded level of a tile, as far as it has arrived. */
export class Payload {
  /** Only the first `size` count. It grows with what arrives, never with what a length claims. */
  bytes = new Uint8Array(0);
  size = 0;
  /** All bytes are there, and have passed the check. */
  whole = false;
  /** It is whole, and the tile ends with it. */
  last = false;
  /** The bytes of its packet that come before it. */
  lead = 0;
  /** Of its tile, up to its latest byte. */
  workBudget = UNLIMITED;
  /** @type {Uint8Array | null} The deflated ICC profile, if its packet began with that. */
  profile = null;

  /** @param {Uint8Array} more */
  append(more) {
    if (this.size + more.length > this.bytes.length) {
      const bytes = new Uint8Array(2 * this.size + more.length);
      bytes.set(this.bytes.subarray(0, this.size));
      this.bytes = bytes;
    }
    this.bytes.set(more, this.size);
    this.size += more.length;
  }

  /** @param {number} count the bytes to leave out of a view of it as it is now */
  after(count) {
    const rest = { bytes: this.bytes.subarray(count), size: Math.max(this.size - count, 0) };
    return Object.assign(new Payload(), this, rest);
  }
}

/**
 * Read a tile's next packet. Its payload joins `payloads` with its first byte.
 * @param {Inbox} inbox
 * @param {Uint8Array} head the packed header
 * @param {number} tile
 * @param {Payload[]} payloads the tile's, by level
 * @param {(size: number) => WorkBudget} budgetOf for so many bytes of the tile
 * @param {number} profileSize the bytes of an ICC profile that is still to come in this tile
 * @returns {Reading<boolean>} whether the packet is intact
 */
export function* readPacket(inbox, head, tile, payloads, budgetOf, profileSize) {
  const level = payloads.length;
  const payload = new Payload();
  const length = yield* readLength(inbox, payload);
  if (length === null || level === MAX_LEVELS) return false;
  const size = Math.floor(length / 2);
  const last = length % 2;

  const earlier = payloads.at(-1)?.workBudget.size ?? 0;
  const profile = new Payload();
  const dueSize = last || earlier >= 2 * profileSize ? profileSize : 0;
  const skipped = Math.min(dueSize, size);
  while (profile.size < skipped) profile.append(yield* inbox.some(skipped - profile.size));

  const counted = earlier + FRAME_BYTES + skipped;
  payload.workBudget = budgetOf(counted);
  while (skipped + payload.size < size) {
    payload.append(yield* inbox.some(size - skipped - payload.size));
    payload.workBudget = budgetOf(counted + payload.size);
    payloads[level] = payload;
  }

  const [crc, checkSize] = size < LONG_PAYLOAD ? [crc16, 2] : [crc32, 4];
  const place = Uint8Array.of(level, last, tile >> 24, tile >> 16, tile >> 8, tile);
  const [front, rest] = [profile, payload].map(({ bytes, size }) => bytes.subarray(0, size));
  const expected = crc(rest, crc(front, crc(place, crc(head))));
  if ((yield* inbox.check(checkSize)) !== expected) return false;
  if (dueSize > size) throw new StreamError(`level ${level} is too short for the ICC profile`);
  if (dueSize) payload.profile = front;
  payload.whole = true;
  payload.last = last === 1;
  payloads[level] = payload;
  return true;
}

/**
 * @param {Inbox} inbox
 * @param {Payload} payload the one that follows
 * @returns {Reading<number | null>} null if the length is damaged
 */
export function* readLength(inbox, payload) {
  let length = 0;
  for (let place = 0; place < LONGEST_LENGTH; place++) {
    const byte = yield* inbox.byte();
    payload.lead++;
    if (countOnes(byte) % 2 === 0) break;
    length += (byte % MORE) * MORE ** place;
    if (!(byte & MORE)) return length;
  }
  return null;
}

/**
 * Refuse a tile that ends before its last level, or goes on after it.
 * @param {Payload} payload
 * @param {number} level
 * @param {number} lastLevel
 */
export function checkEnding({ whole, last }, level, lastLevel) {
  if (whole && last !== (level === lastLevel)) {
    const verb = last ? "ends at" : "goes on after";
    throw new StreamError(`a tile ${verb} level ${level}, but its last level is ${lastLevel}`);
  }
}
