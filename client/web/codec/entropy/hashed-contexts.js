/** Hashed contexts, whose counts of what followed a window before are features for a network. */

import { bitLength, bucketTable, clamp } from "../bits.js";
import { keyOf } from "./hashing.js";
import * as networks from "./network.js";

const { CONTEXTS, contextSums, sumContexts } = networks;

const COUNTS = 0x3ff;
const CHECK = 0xfc00;
const MAX_COUNT = 31;
const BUCKET = bucketTable(MAX_COUNT + 1, [1, 2, 3, 5, 9, 16]);

/** The slots of one tile. Each holds six bits of check, and two counts of five bits. */
export class HashedContexts {
  /** The keys of the narrow, middle and wide context, and their slots, as last looked up. */
  keys = new Int32Array(CONTEXTS);
  current = new Uint16Array(CONTEXTS);
  #slots;

  /** @param {number} pixels the tile's */
  constructor(pixels) {
    this.#slots = new Uint16Array(1 << clamp(bitLength(pixels) - 4, 14, 19));
  }

  /**
   * Look up the three contexts of the window.
   * @param {number} network within its weights file
   * @param {number} first where that file's networks begin
   */
  lookUp(network, first) {
    sumContexts(first + network);
    for (let context = 0; context < CONTEXTS; context++) {
      const key = keyOf(contextSums[context], CONTEXTS * network + context);
      const slot = this.#slots[this.#place(key)];
      const check = (key << 5) & CHECK;
      this.keys[context] = key;
      // No branch depends on a slot, so that the three cache misses overlap.
      const ifOurs = (((slot & CHECK) ^ check) - 1) >> 31;
      this.current[context] = check | (slot & ifOurs);
    }
  }

  /**
   * Count a bit in the contexts that were last looked up.
   * @param {number} bit
   */
  update(bit) {
    for (let context = 0; context < CONTEXTS; context++) {
      const slot = this.current[context];
      const zeros = countOf(slot, 0) + 1 - bit;
      const ones = countOf(slot, 1) + bit;
      const halving = (zeros | ones) >> 5;
      const counts = (zeros >> halving) | ((ones >> halving) << 5);
      this.#slots[this.#place(this.keys[context])] = (slot & ~COUNTS) | counts;
    }
  }

  /** @param {number} key */
  #place(key) {
    return (key >>> 11) & (this.#slots.length - 1);
  }
}

/**
 * How often a slot has seen `bit`.
 * @param {number} slot
 * @param {number} bit
 */
export function countOf(slot, bit) {
  return (slot >> (5 * bit)) & MAX_COUNT;
}

/** @param {number} slot */
export function asFeature(slot) {
  return 7 * BUCKET[countOf(slot, 1)] + BUCKET[countOf(slot, 0)];
}
