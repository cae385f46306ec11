/** What a tile begins with: its palette, the gray levels that occur, and its corner pixel. */

import { countedBit, evenCounts } from "../../entropy/counts.js";
import { CERTAIN } from "../../entropy/range-decoder.js";

/** @import { RangeDecoder } from "../../entropy/range-decoder.js" */

const LEVELS = 256;

/** Tables by gray level. `above` and `below` lead to the nearest level that occurs. */
export class Palette {
  /**
   * @param {number[]} levels those that occur, in order
   * @param {number} corner
   * @param {number} count how many levels there are
   */
  constructor(levels, corner, count) {
    this.above = new Uint16Array(count);
    this.below = new Uint16Array(count);
    /** In units, between a level and those under it. The two outermost levels own the tails. */
    this.border = new Int32Array(count + 1).fill(16 * (count + LEVELS));
    this.corner = corner;
    this.least = levels[0];
    this.most = levels[levels.length - 1];
    /** Then no round has a bit. */
    this.isFlat = levels.length === 1;
    for (const [i, level] of levels.entries()) {
      const first = i ? levels[i - 1] + 1 : 0;
      this.above.fill(level, first);
      this.below.fill(level, i ? level : 0);
      this.border.fill(i ? 8 * (levels[i - 1] + level) : -4096, first, level + 1);
    }
  }
}

export class PreambleReader {
  /** @type {number[]} one for each level, and then those of the corner pixel */
  #bits;
  #counts = evenCounts(2);
  #depth;

  /** Unless it `hasPalette`, every level may occur, and only the corner pixel is coded. */
  constructor(depth = 8, hasPalette = true) {
    this.#depth = depth;
    this.#bits = Array(hasPalette ? 0 : 1 << depth).fill(1);
  }

  /**
   * @param {RangeDecoder} coder
   * @returns {Palette | null} null if the coder starves
   */
  read(coder) {
    const [bits, count] = [this.#bits, 1 << this.#depth];
    while (bits.length < count + this.#depth) {
      const bit =
        bits.length < count
          ? countedBit(coder, this.#counts, bits.at(-1) ?? 0)
          : coder.bit(CERTAIN / 2);
      if (coder.starved) return null;
      coder.endStep();
      bits.push(bit);
    }
    const corner = bits.slice(count).reduce((number, bit) => 2 * number + bit);
    const levels = [...Array(count).keys()].filter((level) => bits[level] || level === corner);
    return new Palette(levels, corner, count);
  }
}
