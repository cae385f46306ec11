/**
 * The walk over the lattices of a tile. A visit changes nothing until it has all its bits, so a
 * walk that runs out of bytes has nothing to take back.
 */

import { clamp } from "../../bits.js";
import { RangeDecoder } from "../../entropy/range-decoder.js";
import { Belief } from "./belief.js";
import { field, learn, newField, predictEven, predictFinest, predictOdd, strip } from "./field.js";
import { EVEN_TAPS, FINEST_TAPS, ODD_TAPS, STRIP } from "./taps.js";

/** @import { Palette } from "./opening.js" */
/** @import { Pass } from "./rounds.js" */
/** @import { Estimates } from "./taps.js" */

const { centres, scales, sizeSums, centreGains, scaleGains } = strip;

/** No interval is wider, so a pass with this span reads no bit. */
const WHOLE_SPAN = 256;

/**
 * A pixel of a pass: the first of its strip, and its lane, or -1 until the strip is predicted.
 * @typedef {{ x: number, y: number, lane: number }} Position
 */

export class Walk {
  #width;
  #height;
  #belief;
  #field = newField();
  /** @type {Pass} The latest. */
  #pass = { lattice: 0, span: WHOLE_SPAN, quietScale: 0 };
  /** @type {Position | null} Where that pass stalled, if it did. */
  #stall = null;

  /**
   * @param {number} width
   * @param {number} height
   * @param {Palette} palette
   */
  constructor(width, height, palette) {
    const pixels = width * height;
    this.#width = width;
    this.#height = height;
    this.#belief = new Belief(palette);
    this.lows = new Uint8Array(pixels).fill(palette.least);
    this.highs = new Uint8Array(pixels).fill(palette.most);
    this.lows[0] = this.highs[0] = palette.corner;
    /** @type {Estimates} */
    this.estimates = {
      values: new Int16Array(pixels).fill(16 * palette.corner),
      corrections: new Int16Array(pixels),
      deviations: new Int16Array(pixels),
    };
  }

  /**
   * Make a pass, or go on with it if it has stalled; return whether it is finished.
   * @param {Pass} pass
   * @param {RangeDecoder} coder
   */
  advance(pass, coder) {
    field.take(this.#field);
    this.#pass = pass;
    this.#stall = this.#walk(pass, coder, this.estimates, this.#stall);
    return !this.#stall;
  }

  /** The values, with what the latest pass has shown carried to the finer lattices. */
  previewValues() {
    const { values, corrections, deviations } = this.estimates;
    const copy = {
      values: values.slice(),
      corrections: corrections.slice(),
      deviations: deviations.slice(),
    };
    field.take(this.#field);
    field.take(field.numbers.slice());
    const idle = new RangeDecoder();
    let stall = this.#stall;
    for (let lattice = this.#pass.lattice - (stall ? 0 : 1); lattice >= 0; lattice--) {
      stall = this.#walk({ lattice, span: WHOLE_SPAN, quietScale: 0 }, idle, copy, stall);
    }
    return copy.values;
  }

  /**
   * @param {Pass} pass
   * @param {RangeDecoder} coder
   * @param {Estimates} estimates
   * @param {Position | null} from
   * @returns {Position | null} where it stalls
   */
  #walk(pass, coder, estimates, from) {
    const { lattice, span } = pass;
    const width = this.#width;
    const isOdd = lattice & 1;
    const step = 1 << (lattice >> 1);
    const number = Math.min(lattice, 2 + isOdd);
    const taps = isOdd ? ODD_TAPS : lattice ? EVEN_TAPS : FINEST_TAPS;
    const predict = isOdd ? predictOdd : lattice ? predictEven : predictFinest;

    let { x, y, lane } = from ?? { x: step, y: isOdd * step, lane: -1 };
    while (y < this.#height) {
      const startsAtEdge = !isOdd && (y & step) !== 0;
      const teaches = span < WHOLE_SPAN && (lattice >= 2 || (y & 2) === 0);
      taps.copyLines(estimates, width, step, y);
      for (; x < width; x += 2 * STRIP * step, lane = -1) {
        if (lane < 0) predict(number, x >> (lattice >> 1), taps.values[startsAtEdge ? 1 : 0]);
        for (lane = Math.max(lane, 0); lane < STRIP && x + 2 * step * lane < width; lane++) {
          const pixel = y * width + x + 2 * step * lane;
          if (!this.#visit(pass, coder, estimates, pixel, lane, teaches)) return { x, y, lane };
        }
        if (teaches) learn(number);
      }
      y += isOdd ? 2 * step : step;
      x = isOdd || startsAtEdge ? step : 0;
    }
    return null;
  }

  /**
   * Narrow a pixel's interval and estimate it anew; return false if the bytes run out.
   * @param {Pass} pass
   * @param {RangeDecoder} coder
   * @param {Estimates} estimates
   * @param {number} pixel
   * @param {number} lane
   * @param {boolean} teaches
   */
  #visit({ span, quietScale }, coder, { values, corrections, deviations }, pixel, lane, teaches) {
    const low = this.lows[pixel];
    const high = this.highs[pixel];
    if (low === high) return true;
    const centre = centres[lane];
    const scale = scales[lane];
    if (scale < quietScale) {
      values[pixel] = clamp(centre, 16 * low, 16 * high);
      corrections[pixel] = 0;
      deviations[pixel] = scale;
      return true;
    }

    const belief = this.#belief;
    const narrows = high - low >= span;
    belief.start(centre, scale, low, high);
    if (teaches || !narrows) belief.expectResidual();
    if (narrows) {
      const { correction, deviation } = belief;
      if (span === 1) belief.settle(coder);
      else belief.narrow(coder, span);
      if (coder.starved) return false;
      coder.endStep();
      this.lows[pixel] = belief.low;
      this.highs[pixel] = belief.high;
      belief.expectResidual();
      if (teaches) noteGains(lane, belief.correction - correction, belief.deviation - deviation);
    }
    values[pixel] = centre + belief.correction;
    corrections[pixel] = belief.correction;
    deviations[pixel] = belief.deviation;
    return true;
  }
}

/**
 * Turn what a visit has shown into the gains of normalised least mean squares.
 * @param {number} lane
 * @param {number} moved
 * @param {number} widened
 */
function noteGains(lane, moved, widened) {
  const scale = scales[lane];
  const activity = sizeSums[lane] >> 5;
  const rate = (2 ** 31 / (scale * scale + activity * activity + 512)) | 0;
  centreGains[lane] = Math.imul(clamp(moved, -4 * scale, 4 * scale), rate) >> 13;
  scaleGains[lane] = Math.imul(clamp(widened, -4 * scale, 4 * scale), rate) >> 14;
}
