/** The last level: every pixel of a tile, in raster order. */

import { clamp } from "../../bits.js";
import { CERTAIN } from "../../entropy/range-decoder.js";
import * as model from "./model.js";

/** @import { RangeDecoder } from "../../entropy/range-decoder.js" */
/** @import { TileParameters } from "./parameters.js" */

const { LANES, MAX_LOGIT, MARGIN, TEMPLATE, learn, logitDiffused, logitScreened, historyIndex } =
  model;
const entries = model.history.numbers;

const WEIGHT_UNIT = 16384;
/** Below this, one pixel in eight is enough to learn from. */
const SMALL_ERROR = 512;

/** The probability of a dot for each logit, from `-MAX_LOGIT` on. */
const SQUASH = new Int32Array(2 * MAX_LOGIT + 1);
for (let logit = 0, against = 2 ** 30; logit <= MAX_LOGIT; logit++, against -= against >> 5) {
  SQUASH[MAX_LOGIT + logit] = Math.floor(2 ** 46 / (2 ** 30 + against));
  SQUASH[MAX_LOGIT - logit] = CERTAIN - SQUASH[MAX_LOGIT + logit];
}

/** The pixels of a `raw` tile, at one bit each. */
export class RawLevel {
  /** How many of `dots` have been read. */
  known = 0;

  /** @param {number} pixels */
  constructor(pixels) {
    this.dots = new Uint8Array(pixels);
  }

  /** @param {RangeDecoder} coder */
  read(coder) {
    for (; this.known < this.dots.length; this.known++) {
      this.dots[this.known] = coder.bit(CERTAIN / 2);
      if (coder.starved) return;
      coder.endStep();
    }
  }
}

/** The pixels of any other tile. */
export class DotLevel {
  /** How many of `dots` have been read. */
  known = 0;
  #width;
  #tones;
  #parameters;
  #weights;
  #history;
  #gaps;

  /**
   * @param {Int16Array} tones one for each pixel
   * @param {number} width
   * @param {TileParameters} parameters
   * @param {Int8Array} prior the starting weights
   */
  constructor(tones, width, parameters, prior) {
    this.dots = new Uint8Array(tones.length);
    this.#width = width;
    this.#tones = tones;
    this.#parameters = parameters;
    this.#weights = new Int32Array(prior.length);
    for (let i = 0; i < prior.length; i++) this.#weights[i] = prior[i] * WEIGHT_UNIT;
    this.#history = new Int16Array(historyIndex(width + MARGIN, 0));
    this.#gaps = gapsOf(parameters);
  }

  /**
   * Read pixels until they end or the coder starves.
   * @param {RangeDecoder} coder
   */
  read(coder) {
    model.weights.take(this.#weights);
    model.history.take(this.#history);
    model.gaps.take(this.#gaps);
    while (this.known < this.dots.length && this.#readRow(coder)) {
      // Every entry moves a row up. Those that wrap into the new row are written before they are
      // read, but for one in the margin.
      entries.copyWithin(0, 1, this.#history.length);
      entries[historyIndex(-1, 0)] = 0;
    }
  }

  /**
   * @param {RangeDecoder} coder
   * @returns {boolean} whether the row is finished
   */
  #readRow(coder) {
    const { dots } = this;
    const { period, screen } = this.#parameters;
    const tones = this.#tones;
    const width = this.#width;
    const y = Math.floor(this.known / width) | 0;
    const rate = 8 + ((655360 / (16384 + y * width)) | 0);
    const screenRow = (y % period) * period;
    for (let x = this.known % width, pixel = this.known; x < width; x++, pixel++) {
      const phase = period > 1 ? screenRow + (x % period) : 0;
      const excess = clamp(tones[pixel] - screen[phase], -127, 127);
      const logit = period > 1 ? logitScreened(x, y, excess, phase) : logitDiffused(x, y, excess);
      const p = SQUASH[MAX_LOGIT + logit];
      const dot = coder.bit(p);
      if (coder.starved) {
        this.known = pixel;
        return false;
      }
      coder.endStep();
      const error = (dot << 16) - p;
      const size = Math.abs(error);
      if (size >= SMALL_ERROR || ((x + y) & 7) === 0) learn(error * rate);
      const residual = (2 * dot - 1) * Math.max(size >> 9, 1);
      entries[historyIndex(x, 0)] = (residual << 8) | (clamp(logit >> 1, -127, 127) & 0xff);
      dots[pixel] = dot;
    }
    this.known = (y + 1) * width;
    return true;
  }
}

/** @param {TileParameters} parameters */
function gapsOf(parameters) {
  const { period, screen } = parameters;
  const gaps = new Int16Array(screen.length * LANES);
  for (let phase = 0; phase < screen.length; phase++) {
    const x = phase % period;
    const y = Math.floor(phase / period);
    for (const [i, { dx, dy }] of TEMPLATE.entries()) {
      gaps[phase * LANES + i] = screen[parameters.phase(x + dx, y + dy)] - screen[phase];
    }
  }
  return gaps;
}
