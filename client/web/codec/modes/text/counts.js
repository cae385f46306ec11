/** Counts of the zeros and ones in hashed contexts, which both models feed to a mixer. */

/** In the input of a mixer. */
export const ONE = 256;

const SLOT_BITS = 17;
const MAX_COUNT = 255;

/** Nearly `ONE * ln(n + 0.3)`, less a constant. */
const LOGS = new Int16Array(MAX_COUNT + 1);
for (let n = 0; n < MAX_COUNT; n++) LOGS[n + 1] = LOGS[n] + Math.floor(2560 / (10 * n + 8));

/**
 * The slot of a context. Those that meet in one share it.
 * @param {number} context
 * @param {number} salt
 */
export function slotOf(context, salt) {
  const key = Math.imul(context + Math.imul(salt, 0x3c6ef372), 0x2c1b3c6d);
  return Math.imul(key ^ (key >>> 15), 0x297a2d39) >>> (32 - SLOT_BITS);
}

export class Counts {
  #counts = new Uint8Array(2 << SLOT_BITS);

  /**
   * The evidence for a 1.
   * @param {number} slot
   */
  logOdds(slot) {
    return LOGS[this.#counts[2 * slot + 1]] - LOGS[this.#counts[2 * slot]];
  }

  /**
   * The same evidence on a scale from `-ONE` to `ONE`.
   * @param {number} slot
   */
  bias(slot) {
    const zeros = this.#counts[2 * slot];
    const ones = this.#counts[2 * slot + 1];
    return Math.floor((ONE * (ones - zeros)) / (ones + zeros + 2));
  }

  /**
   * Count a bit, after halving both counts if its own is full.
   * @param {number} slot
   * @param {number} bit
   */
  count(slot, bit) {
    const counts = this.#counts;
    if (counts[2 * slot + bit] === MAX_COUNT) {
      counts[2 * slot] >>= 1;
      counts[2 * slot + 1] >>= 1;
    }
    counts[2 * slot + bit]++;
  }
}
