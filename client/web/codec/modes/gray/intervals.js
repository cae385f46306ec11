/** The gray levels that a pixel may still have, and the binary decisions that narrow them down. */

import { clamp } from "../../bits.js";
import { fraction, MASS, MOMENT, SLICES, SLICES_PER_UNIT } from "./distribution.js";

/** @import { RangeDecoder } from "../../entropy/range-decoder.js" */
/** @import { Palette } from "./preamble.js" */

const MAX_DEVIATION = 4095;

/** The interval of the pixel being visited, under its distribution. One object serves a tile. */
export class Interval {
  low = 0;
  high = 0;
  /** The results of `expectedResidual`. */
  residual = 0;
  deviation = 0;
  #centre = 0;
  #scale = 0;
  // The slices of the interval's two outer borders.
  #start = 0;
  #end = 0;
  #palette;

  /** @param {Palette} palette */
  constructor(palette) {
    this.#palette = palette;
  }

  /**
   * @param {number} centre
   * @param {number} scale
   * @param {number} low
   * @param {number} high
   */
  start(centre, scale, low, high) {
    this.#centre = centre;
    this.#scale = scale;
    this.low = low;
    this.high = high;
    this.#start = this.#slice(low);
    this.#end = this.#slice(high + 1);
  }

  /** Work out the pixel's expected residual and deviation. */
  expectedResidual() {
    const { low, high } = this;
    const centre = this.#centre;
    if (low === high) {
      this.residual = 16 * low - centre;
      this.deviation = Math.abs(this.residual);
      return;
    }
    const start = MOMENT[this.#start];
    const end = MOMENT[this.#end];
    const mass = this.#massUnder(high + 1, this.#end) - this.#massUnder(low, this.#start);
    const up = (fraction(Math.max(end, 0) - Math.max(start, 0), mass) * this.#scale * 2 ** -16) | 0;
    const down =
      (fraction(Math.min(end, 0) - Math.min(start, 0), mass) * this.#scale * 2 ** -16) | 0;
    this.residual = clamp(centre + up - down, 16 * low, 16 * high) - centre;
    this.deviation = clamp(up + down, Math.abs(this.residual), MAX_DEVIATION);
  }

  /**
   * Read the exact level, by halving the interval.
   * @param {RangeDecoder} coder
   */
  bisect(coder) {
    const { above, below } = this.#palette;
    let start = this.#massUnder(this.low, this.#start);
    let end = this.#massUnder(this.high + 1, this.#end);
    while (this.low < this.high) {
      const middle = (this.low + this.high) >> 1;
      const cut = this.#massUnder(middle + 1, this.#slice(middle + 1));
      if (readChoice(coder, cut - start, end - start)) {
        this.high = below[middle];
        end = cut;
      } else {
        this.low = above[middle + 1];
        start = cut;
      }
    }
  }

  /**
   * Read which part of at most `span` levels the pixel lies in. The central part is tried first.
   * @param {RangeDecoder} coder
   * @param {number} span
   */
  narrow(coder, span) {
    const { above, below } = this.#palette;
    while (this.high - this.low >= span) {
      const { low, high } = this;
      const a = above[clamp((this.#centre + 16 - 8 * span) >> 4, low, high - span + 1)];
      const b = below[Math.min(a + span - 1, high)];
      const start = this.#slice(a);
      const end = this.#slice(b + 1);
      const under = this.#massUnder(a, start) - this.#massUnder(low, this.#start);
      const inside = this.#massUnder(b + 1, end) - this.#massUnder(a, start);
      const over = this.#massUnder(high + 1, this.#end) - this.#massUnder(b + 1, end);
      if (readChoice(coder, inside, under + inside + over)) {
        this.low = a;
        this.high = b;
        this.#start = start;
        this.#end = end;
      } else if (over === 0 || (under > 0 && readChoice(coder, under, under + over))) {
        this.high = below[a - 1];
        this.#end = start;
      } else {
        this.low = above[b + 1];
        this.#start = end;
      }
    }
  }

  /**
   * The place in the tables of the border under a level.
   * @param {number} level
   */
  #slice(level) {
    const slices = (this.#palette.border[level] - this.#centre) * SLICES_PER_UNIT[this.#scale];
    return clamp((slices + (SLICES + 0.5)) | 0, 0, 2 * SLICES);
  }

  /**
   * Every unit adds 1 to the mass, so that no level is impossible.
   * @param {number} level
   * @param {number} slice the level's
   */
  #massUnder(level, slice) {
    return MASS[slice] + this.#palette.border[level];
  }
}

/**
 * @param {RangeDecoder} coder
 * @param {number} part
 * @param {number} whole
 */
function readChoice(coder, part, whole) {
  return coder.bit(Math.max(fraction(part, whole), 1));
}
