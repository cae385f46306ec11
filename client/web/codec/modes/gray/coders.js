/** Decodes a tile's rounds, and draws its picture from the estimates. */

import { clamp } from "../../bits.js";
import { RangeDecoder } from "../../entropy/range-decoder.js";
import { field, newField } from "./field.js";
import { Interval } from "./intervals.js";
import { WHOLE_SPAN, walkPass } from "./passes.js";

/** @import { GrayTile, Position } from "./passes.js" */
/** @import { Palette } from "./preamble.js" */
/** @import { Pass } from "./schedule.js" */

/** Keeps an interval and an estimate for each pixel. */
export class RoundCoder {
  /** @type {GrayTile} */
  #tile;
  #field = newField();
  /** The finished passes of the current round. */
  #finished = 0;
  /** That of the latest pass. */
  #lattice = 0;
  /** @type {Position | null} Where that pass stalled, if it did. */
  #stall = null;

  /**
   * @param {number} width
   * @param {number} height
   * @param {Palette} palette
   */
  constructor(width, height, palette) {
    const pixels = width * height;
    const lows = new Uint8Array(pixels).fill(palette.least);
    const highs = new Uint8Array(pixels).fill(palette.most);
    lows[0] = highs[0] = palette.corner;
    const estimates = {
      values: new Int16Array(pixels).fill(16 * palette.corner),
      residuals: new Int16Array(pixels),
      deviations: new Int16Array(pixels),
    };
    this.#tile = { width, height, lows, highs, estimates, interval: new Interval(palette) };
  }

  /**
   * Go on with a round for as long as the bytes last, and return whether it is finished.
   * @param {Pass[]} passes
   * @param {RangeDecoder} coder
   */
  code(passes, coder) {
    field.take(this.#field);
    for (; this.#finished < passes.length; this.#finished++) {
      const pass = passes[this.#finished];
      this.#lattice = pass.lattice;
      this.#stall = walkPass(this.#tile, pass, coder, this.#stall);
      if (this.#stall) return false;
    }
    this.#finished = 0;
    return true;
  }

  /**
   * Draw the estimates, after passes that read no bits have predicted the finer lattices anew.
   * @param {Uint8Array} data
   */
  preview(data) {
    // This works on copies: the next visit must see what the encoder saw.
    const { values, residuals, deviations } = this.#tile.estimates;
    const estimates = {
      values: values.slice(),
      residuals: residuals.slice(),
      deviations: deviations.slice(),
    };
    const tile = { ...this.#tile, estimates };
    field.take(this.#field);
    field.take(field.numbers.slice());
    const idle = new RangeDecoder();
    let stall = this.#stall;
    for (let lattice = this.#lattice - (stall ? 0 : 1); lattice >= 0; lattice--) {
      stall = walkPass(tile, { lattice, span: WHOLE_SPAN, skipScale: 0 }, idle, stall);
    }
    for (let i = 0; i < data.length; i++) data[i] = (estimates.values[i] + 8) >> 4;
  }

  /**
   * Draw the estimates after the last round, each within `maxError` of its whole interval.
   * @param {Uint8Array} data
   * @param {number} maxError
   */
  finalPicture(data, maxError) {
    const { lows, highs, estimates } = this.#tile;
    for (let i = 0; i < data.length; i++) {
      data[i] = clamp((estimates.values[i] + 8) >> 4, highs[i] - maxError, lows[i] + maxError);
    }
  }
}
