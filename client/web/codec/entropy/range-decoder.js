/**
 * The range decoder. On a payload that is not whole, it returns a bit only if every continuation
 * gives the same one, and is `starved` otherwise. The caller then takes back its current step, and
 * walks it again when more bytes have come. The bits that the step had already read are replayed,
 * so a model that learns only from `fresh` bits needs no undoing.
 */

/** @import { Payload } from "../container/packets.js" */

/** The probability that stands for 1. */
export const CERTAIN = 65536;

const PER_CERTAIN = 1 / CERTAIN;
const MAX_STEP_BITS = 256;
const FULL_RANGE = 2 ** 32;
const MIN_RANGE = 2 ** 24;

/** Reads one payload. Its numbers pass 32 bits, so they are doubles, which hold them exactly. */
export class RangeDecoder {
  starved = false;
  /** The latest bit was neither replayed nor made up for want of bytes. */
  fresh = false;

  #range = FULL_RANGE;
  #value = 0;
  #slack = 0;
  /** @type {Uint8Array} */
  #bytes = new Uint8Array(0);
  #size = 0;
  #whole = false;
  /** The bytes that have been shifted into `#value`, missing ones included. */
  #position = 4;
  /** The bits of the current step in its furthest attempt, and how many this one has passed. */
  #log = new Uint8Array(MAX_STEP_BITS);
  #logged = 0;
  #walked = 0;

  /**
   * Go on from the start of the current step, with the bytes that the payload has now.
   * @param {Pick<Payload, "bytes" | "size" | "whole">} payload
   */
  supply({ bytes, size, whole }) {
    for (let i = this.#size; i < Math.min(size, this.#position); i++) {
      this.#value += bytes[i] * 256 ** (this.#position - 1 - i);
    }
    this.#bytes = bytes;
    this.#size = size;
    this.#whole = whole;
    this.#slack = whole ? 0 : 256 ** Math.max(this.#position - size, 0) - 1;
    this.#walked = 0;
    this.starved = false;
  }

  /** Whether the next step could run out of bytes. A bit takes two at most. */
  get mayStarve() {
    return !this.#whole && this.#size - this.#position < 2 * MAX_STEP_BITS;
  }

  /** The length of a prefix that any bytes may follow, once its last bit has been read. */
  get prefixLength() {
    return this.#position - (this.#range >= 2 * MIN_RANGE ? 3 : 2);
  }

  /** Declare that the bits so far will never be asked for again. */
  endStep() {
    this.#walked = this.#logged = 0;
  }

  /**
   * Read a bit.
   * @param {number} p its probability of being 1, out of `CERTAIN`
   */
  bit(p) {
    if (this.#walked < this.#logged) {
      this.fresh = false;
      return this.#log[this.#walked++];
    }
    const bound = Math.floor(this.#range * p * PER_CERTAIN);
    const bit = this.#value < bound ? 1 : 0;
    if (!this.#whole && !this.#keepIfDetermined(bit, bound)) return 0;
    this.fresh = true;
    if (bit) {
      this.#range = bound;
    } else {
      this.#range -= bound;
      this.#value -= bound;
    }
    while (this.#range < MIN_RANGE) this.#shift();
    return bit;
  }

  /**
   * @param {number} bit
   * @param {number} bound
   */
  #keepIfDetermined(bit, bound) {
    this.starved ||= this.#value + this.#slack >= (bit ? bound : this.#range);
    if (this.starved) {
      this.fresh = false;
      return false;
    }
    this.#log[this.#logged] = bit;
    this.#walked = ++this.#logged;
    return true;
  }

  #shift() {
    this.#range *= 256;
    this.#value *= 256;
    if (this.#position < this.#size) this.#value += this.#bytes[this.#position];
    else if (!this.#whole) this.#slack = 256 * this.#slack + 255;
    this.#position++;
  }
}
