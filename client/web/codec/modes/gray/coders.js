/** Decodes a tile's rounds, and draws its picture from the estimates. */

import { clamp } from "../../bits.js";
import { RangeDecoder } from "../../entropy/range-decoder.js";
import { field, INPUTS, newField, strip } from "./field.js";
import { Interval } from "./intervals.js";
import { WHOLE_SPAN, walkPass } from "./passes.js";
import { latticeCount } from "./schedule.js";

/** @import { Position } from "./passes.js" */
/** @import { Palette } from "./preamble.js" */
/** @import { Pass } from "./schedule.js" */

/** An interval and an estimate for each pixel. Colour mode's planes override the last methods. */
export class GrayTile {
  /** Its weights, and the predictions about the strip that it is in. */
  field = newField();
  inputs = INPUTS;
  /** It keeps the gains small where the inputs are. */
  leastEnergy = 512;
  /** @type {Position | null} Where the latest pass stalled, if it did. */
  stall = null;

  /**
   * @param {number} width
   * @param {number} height
   * @param {Palette} palette
   * @param {Uint8ArrayConstructor | Int16ArrayConstructor} Levels
   */
  constructor(width, height, palette, Levels = Uint8Array) {
    const pixels = width * height;
    this.width = width;
    this.height = height;
    /** That of the latest pass. */
    this.lattice = latticeCount(width, height);
    /** The highest centre. */
    this.white = 16 * (palette.above.length - 1);
    this.interval = new Interval(palette);
    this.lows = new Levels(pixels).fill(palette.least);
    this.highs = new Levels(pixels).fill(palette.most);
    this.lows[0] = this.highs[0] = palette.corner;
    this.estimates = {
      values: new Int16Array(pixels).fill(16 * palette.corner),
      residuals: new Int16Array(pixels),
      deviations: new Int16Array(pixels),
    };
  }

  /**
   * Go on with a pass for as long as the bytes last, and return whether it is finished.
   * @param {Pass} pass
   * @param {RangeDecoder} coder
   */
  walk(pass, coder) {
    field.take(this.field);
    this.lattice = pass.lattice;
    this.stall = walkPass(this, pass, coder, this.stall);
    return !this.stall;
  }

  /**
   * A copy in which passes that read no bits have predicted the finer lattices anew.
   * It takes a copy because the next visit must see what the encoder saw.
   * @param {object} [changes] made to the copy first
   * @returns {this}
   */
  previewed(changes) {
    const { values, residuals, deviations } = this.estimates;
    field.take(this.field);
    const copy = Object.assign(Object.create(Object.getPrototypeOf(this)), this, changes);
    copy.field = field.numbers.slice();
    copy.estimates = {
      values: values.slice(),
      residuals: residuals.slice(),
      deviations: deviations.slice(),
    };
    const idle = new RangeDecoder();
    for (let lattice = this.lattice - (this.stall ? 0 : 1); lattice >= 0; lattice--) {
      copy.walk({ lattice, span: WHOLE_SPAN, skipScale: 0 }, idle);
    }
    return copy;
  }

  /** @type {(lattice: number, x: number, y: number) => void} There is no other plane to use. */
  addInputs(_lattice, _x, _y) {}

  /** @type {(scale: number) => number} A wider interval is narrowed to this, and then bisected. */
  bisectedSpan(_scale) {
    return WHOLE_SPAN;
  }

  /** @type {(pass: Pass, lane: number, pixel: number) => number} That with which it is coded. */
  scaleAt(_pass, lane, _pixel) {
    return strip.scales[lane];
  }

  /** @type {(span: number) => boolean} Otherwise half the rows of the two finest lattices do. */
  trainsAllRows(_span) {
    return false;
  }

  /** @type {(span: number) => number} The centre's gains are halved so often. */
  slowness(_span) {
    return 0;
  }
}

/** Takes a tile through its rounds. */
export class RoundCoder {
  #tile;
  /** The finished passes of the current round. */
  #finished = 0;

  /**
   * @param {number} width
   * @param {number} height
   * @param {Palette} palette
   */
  constructor(width, height, palette) {
    this.#tile = new GrayTile(width, height, palette);
  }

  /**
   * Go on with a round for as long as the bytes last, and return whether it is finished.
   * @param {Pass[]} passes
   * @param {RangeDecoder} coder
   */
  code(passes, coder) {
    for (; this.#finished < passes.length; this.#finished++) {
      if (!this.#tile.walk(passes[this.#finished], coder)) return false;
    }
    this.#finished = 0;
    return true;
  }

  /**
   * Draw the estimates, with the finer lattices predicted anew.
   * @param {Uint8Array} data
   */
  preview(data) {
    const { values } = this.#tile.previewed().estimates;
    for (let i = 0; i < data.length; i++) data[i] = (values[i] + 8) >> 4;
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
