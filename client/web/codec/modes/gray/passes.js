/**
 * The walk over the lattices of a tile. A visit changes nothing until it has all its bits, so a
 * walk that runs out of bytes has nothing to take back.
 */

import { clamp } from "../../bits.js";
import { learn, predictAxial, predictDiagonal, predictFinest, strip } from "./field.js";
import { AXIAL_TAPS, DIAGONAL_TAPS, FINEST_TAPS, STRIP } from "./taps.js";

/** @import { RangeDecoder } from "../../entropy/range-decoder.js" */
/** @import { Interval } from "./intervals.js" */
/** @import { Pass } from "./schedule.js" */
/** @import { Estimates } from "./taps.js" */

const { centres, scales, activity, centreGains, scaleGains } = strip;

/** No interval is wider, so a pass with this span reads no bit. */
export const WHOLE_SPAN = 256;

/**
 * A pixel of a pass: the first of its strip, and its lane, or -1 until the strip is predicted.
 * @typedef {{ x: number, y: number, lane: number }} Position
 */

/**
 * All that a pass reads and writes, beside the field.
 * @typedef {object} GrayTile
 * @property {number} width
 * @property {number} height
 * @property {Uint8Array} lows Each pixel's interval, in gray levels.
 * @property {Uint8Array} highs
 * @property {Estimates} estimates
 * @property {Interval} interval
 */

/**
 * Make a pass, or go on with one. The tile's weights must be in `field`.
 * @param {GrayTile} tile
 * @param {Pass} pass
 * @param {RangeDecoder} coder
 * @param {Position | null} from
 * @returns {Position | null} where it stalls
 */
export function walkPass(tile, pass, coder, from) {
  const { lattice, span } = pass;
  const { width, height, estimates } = tile;
  const isOdd = lattice & 1;
  const step = 1 << (lattice >> 1);
  const number = Math.min(lattice, 2 + isOdd);
  const taps = isOdd ? DIAGONAL_TAPS : lattice ? AXIAL_TAPS : FINEST_TAPS;
  const predict = isOdd ? predictDiagonal : lattice ? predictAxial : predictFinest;

  let { x, y, lane } = from ?? { x: step, y: isOdd * step, lane: -1 };
  while (y < height) {
    const startsAtEdge = !isOdd && (y & step) !== 0;
    const isTrainingRow = span < WHOLE_SPAN && (lattice >= 2 || (y & 2) === 0);
    taps.copyLines(estimates, width, step, y);
    for (; x < width; x += 2 * STRIP * step, lane = -1) {
      if (lane < 0) predict(number, x >> (lattice >> 1), taps.values[startsAtEdge ? 1 : 0]);
      for (lane = Math.max(lane, 0); lane < STRIP && x + 2 * step * lane < width; lane++) {
        const pixel = y * width + x + 2 * step * lane;
        if (!visit(tile, pass, coder, pixel, lane, isTrainingRow)) return { x, y, lane };
      }
      if (isTrainingRow) learn(number);
    }
    y += isOdd ? 2 * step : step;
    x = isOdd || startsAtEdge ? step : 0;
  }
  return null;
}

/**
 * Narrow a pixel's interval and estimate it anew; return false if the bytes run out.
 * @param {GrayTile} tile
 * @param {Pass} pass
 * @param {RangeDecoder} coder
 * @param {number} pixel
 * @param {number} lane
 * @param {boolean} isTrainingRow
 */
function visit(tile, { span, skipScale }, coder, pixel, lane, isTrainingRow) {
  const low = tile.lows[pixel];
  const high = tile.highs[pixel];
  if (low === high) return true;
  const { values, residuals, deviations } = tile.estimates;
  const centre = centres[lane];
  const scale = scales[lane];
  if (scale < skipScale) {
    values[pixel] = clamp(centre, 16 * low, 16 * high);
    residuals[pixel] = 0;
    deviations[pixel] = scale;
    return true;
  }

  const { interval } = tile;
  const narrows = high - low >= span;
  interval.start(centre, scale, low, high);
  if (isTrainingRow || !narrows) interval.expectedResidual();
  if (narrows) {
    const { residual, deviation } = interval;
    if (span === 1) interval.bisect(coder);
    else interval.narrow(coder, span);
    if (coder.starved) return false;
    coder.endStep();
    tile.lows[pixel] = interval.low;
    tile.highs[pixel] = interval.high;
    interval.expectedResidual();
    if (isTrainingRow) setGains(lane, interval.residual - residual, interval.deviation - deviation);
  }
  values[pixel] = centre + interval.residual;
  residuals[pixel] = interval.residual;
  deviations[pixel] = interval.deviation;
  return true;
}

/**
 * Turn what a visit has shown into the gains of normalised least mean squares.
 * @param {number} lane
 * @param {number} residualChange
 * @param {number} deviationChange
 */
function setGains(lane, residualChange, deviationChange) {
  const scale = scales[lane];
  const meanActivity = activity[lane] >> 5;
  const rate = (2 ** 31 / (scale * scale + meanActivity * meanActivity + 512)) | 0;
  centreGains[lane] = Math.imul(clamp(residualChange, -4 * scale, 4 * scale), rate) >> 13;
  scaleGains[lane] = Math.imul(clamp(deviationChange, -4 * scale, 4 * scale), rate) >> 14;
}
