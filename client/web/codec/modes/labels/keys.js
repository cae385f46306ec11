/** Between keys, of up to 64 bits, and the labels of 32 bits that stand for them in a plane. */

/** @import { Legend } from "../../container/legend.js" */

export class Keys {
  /** The halves of the long keys so far, by label. A short key is its own label. */
  #lows = /** @type {number[]} */ ([]);
  #highs = /** @type {number[]} */ ([]);
  /** @type {Map<string, number>} */
  #labels = new Map();

  /** @param {Legend} legend */
  constructor({ channels, sampleBytes, packed }) {
    this.depth = 8 * channels * sampleBytes;
    const padded = new Uint8Array(8);
    padded.set(packed.slice(-channels * sampleBytes));
    const [low, high] = new Int32Array(padded.buffer);
    this.background = this.labelOf(low, high);
  }

  /**
   * @param {number} low
   * @param {number} high
   */
  labelOf(low, high) {
    if (this.depth <= 32) return low;
    const name = `${low} ${high}`;
    if (!this.#labels.has(name)) {
      this.#labels.set(name, this.#lows.push(low) - 1);
      this.#highs.push(high);
    }
    return /** @type {number} */ (this.#labels.get(name));
  }

  /** @param {number} label */
  low(label) {
    return this.depth <= 32 ? label : this.#lows[label];
  }

  /** @param {number} label */
  high(label) {
    return this.depth <= 32 ? 0 : this.#highs[label];
  }
}
