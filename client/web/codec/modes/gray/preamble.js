/** What a tile begins with: its palette, the gray levels that occur, and its corner pixel. */

import { countedBit, evenCounts } from "../../entropy/counts.js";
import { CERTAIN } from "../../entropy/range-decoder.js";

/** @import { RangeDecoder } from "../../entropy/range-decoder.js" */

const LEVELS = 256;

/** Tables by gray level. `above` and `below` lead to the nearest level that occurs. */
export class Palette {
  above = new Uint8Array(LEVELS);
  below = new Uint8Array(LEVELS);
  /** In units, between a level and those under it. The two outermost levels own the tails. */
  border = new Int32Array(LEVELS + 1).fill(8192);

  /**
   * @param {number[]} levels those that occur, in order
   * @param {number} corner
   */
  constructor(levels, corner) {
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
  /** @type {number[]} */
  #bits = [];
  #counts = evenCounts(2);

  /**
   * @param {RangeDecoder} coder
   * @returns {Palette | null} null if the coder starves
   */
  read(coder) {
    const bits = this.#bits;
    while (bits.length < LEVELS + 8) {
      const bit =
        bits.length < LEVELS
          ? countedBit(coder, this.#counts, bits.at(-1) ?? 0)
          : coder.bit(CERTAIN / 2);
      if (coder.starved) return null;
      coder.endStep();
      bits.push(bit);
    }
    const corner = bits.slice(LEVELS).reduce((number, bit) => 2 * number + bit);
    const levels = [...Array(LEVELS).keys()].filter((level) => bits[level] || level === corner);
    return new Palette(levels, corner);
  }
}
