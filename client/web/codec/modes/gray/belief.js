/** What is believed about a pixel, and the bits that narrow its interval down. */

import { clamp } from "../../bits.js";

/** @import { RangeDecoder } from "../../entropy/range-decoder.js" */
/** @import { Palette } from "./opening.js" */

const SLICES = 2048;
const MOST_DEVIATION = 4095;

/** The integrals of Student's t distribution from its centre, which is at `SLICES`. */
const MASS = new Int32Array(2 * SLICES + 1);
const MOMENT = new Int32Array(2 * SLICES + 1);
for (let i = 1; i <= SLICES; i++) {
  const middle = 2 * i - 1;
  let mass = 2 ** 20;
  for (let n = 0; n < 3; n++) mass = Math.floor((mass * 327680) / (327680 + middle * middle));
  MASS[SLICES + i] = MASS[SLICES + i - 1] + mass;
  MOMENT[SLICES + i] = MOMENT[SLICES + i - 1] + Math.floor((mass * middle) / 256);
  MASS[SLICES - i] = -MASS[SLICES + i];
  MOMENT[SLICES - i] = -MOMENT[SLICES + i];
}

/** Slices a unit, for each scale. */
const SHARPNESS = Float64Array.from({ length: 2048 }, (_, scale) =>
  scale ? Math.floor(2 ** 23 / scale) / 2 ** 16 : 0,
);

/** The belief about the pixel being visited, and the interval that it is known to lie in. */
export class Belief {
  low = 0;
  high = 0;
  /** The results of `expectResidual`. */
  correction = 0;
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

  /** Work out the pixel's expected correction and deviation. */
  expectResidual() {
    const { low, high } = this;
    const centre = this.#centre;
    if (low === high) {
      this.correction = 16 * low - centre;
      this.deviation = Math.abs(this.correction);
      return;
    }
    const start = MOMENT[this.#start];
    const end = MOMENT[this.#end];
    const mass = this.#massUnder(high + 1, this.#end) - this.#massUnder(low, this.#start);
    const up = (share(Math.max(end, 0) - Math.max(start, 0), mass) * this.#scale * 2 ** -16) | 0;
    const down = (share(Math.min(end, 0) - Math.min(start, 0), mass) * this.#scale * 2 ** -16) | 0;
    this.correction = clamp(centre + up - down, 16 * low, 16 * high) - centre;
    this.deviation = clamp(up + down, Math.abs(this.correction), MOST_DEVIATION);
  }

  /**
   * Read the very level, by halving the interval.
   * @param {RangeDecoder} coder
   */
  settle(coder) {
    const { above, below } = this.#palette;
    let start = this.#massUnder(this.low, this.#start);
    let end = this.#massUnder(this.high + 1, this.#end);
    while (this.low < this.high) {
      const middle = (this.low + this.high) >> 1;
      const cut = this.#massUnder(middle + 1, this.#slice(middle + 1));
      if (choose(coder, cut - start, end - start)) {
        this.high = below[middle];
        end = cut;
      } else {
        this.low = above[middle + 1];
        start = cut;
      }
    }
  }

  /**
   * Read which part of at most `span` levels the pixel lies in. The first guess is the middle.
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
      if (choose(coder, inside, under + inside + over)) {
        this.low = a;
        this.high = b;
        this.#start = start;
        this.#end = end;
      } else if (over === 0 || (under > 0 && choose(coder, under, under + over))) {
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
    const slices = (this.#palette.border[level] - this.#centre) * SHARPNESS[this.#scale];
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
 * `part` over `whole`, in 65536ths.
 * @param {number} part
 * @param {number} whole
 */
function share(part, whole) {
  return (part * Math.floor(2 ** 48 / whole) * 2 ** -32) | 0;
}

/**
 * @param {RangeDecoder} coder
 * @param {number} part
 * @param {number} whole
 */
function choose(coder, part, whole) {
  return coder.bit(Math.max(share(part, whole), 1));
}
