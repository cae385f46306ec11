/**
 * The walk over the lattices of a tile. A visit changes nothing until it has all its bits, so a
 * walk that runs out of bytes has nothing to take back.
 */

import { clamp } from "../../bits.js";
import { learn, predict, readAxial, readDiagonal, readFinest, strip } from "./field.js";
import { AXIAL_TAPS, DIAGONAL_TAPS, FINEST_TAPS, STRIP } from "./taps.js";

/** @import { RangeDecoder } from "../../entropy/range-decoder.js" */
/** @import { GrayTile } from "./coders.js" */
/** @import { Pass } from "./schedule.js" */

const { offsets, centres, scales, activity, centreGains, scaleGains } = strip;

/** No interval is wider, so a pass with this span reads no bit. */
export const WHOLE_SPAN = 512;

/**
 * A pixel of a pass: the first of its strip, and its lane, or -1 until the strip is predicted.
 * @typedef {{ x: number, y: number, lane: number }} Position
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
  const { width, height, estimates, inputs, white } = tile;
  const isOdd = lattice & 1;
  const step = 1 << (lattice >> 1);
  const number = Math.min(lattice, 2 + isOdd);
  const taps = isOdd ? DIAGONAL_TAPS : lattice ? AXIAL_TAPS : FINEST_TAPS;
  const readInputs = isOdd ? readDiagonal : lattice ? readAxial : readFinest;
  const trainsAllRows = lattice >= 2 || tile.trainsAllRows(span);

  let { x, y, lane } = from ?? { x: step, y: isOdd * step, lane: -1 };
  while (y < height) {
    const startsAtEdge = !isOdd && (y & step) !== 0;
    const isTrainingRow = span < WHOLE_SPAN && (trainsAllRows || (y & 2) === 0);
    taps.copyLines(estimates, width, step, y);
    for (; x < width; x += 2 * STRIP * step, lane = -1) {
      if (lane < 0) {
        readInputs(x >> (lattice >> 1), taps.values[startsAtEdge ? 1 : 0]);
        tile.addInputs(lattice, x, y);
        predict(number, inputs, white);
      }
      for (lane = Math.max(lane, 0); lane < STRIP && x + 2 * step * lane < width; lane++) {
        const pixel = y * width + x + 2 * step * lane;
        if (!visit(tile, pass, coder, pixel, lane, isTrainingRow)) return { x, y, lane };
      }
      if (isTrainingRow) learn(number, inputs);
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
function visit(tile, pass, coder, pixel, lane, isTrainingRow) {
  const { span, skipScale } = pass;
  const low = tile.lows[pixel];
  const high = tile.highs[pixel];
  if (low === high) return true;
  const { values, residuals, deviations } = tile.estimates;
  const centre = centres[lane];
  const scale = tile.scaleAt(pass, lane, pixel);
  if (scale < skipScale) {
    values[pixel] = clamp(centre, 16 * low, 16 * high) - offsets[lane];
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
    interval.narrow(coder, span > 1 ? span : tile.bisectedSpan(scale));
    if (span === 1) interval.bisect(coder);
    if (coder.starved) return false;
    coder.endStep();
    tile.lows[pixel] = interval.low;
    tile.highs[pixel] = interval.high;
    interval.expectedResidual();
    if (isTrainingRow)
      setGains(tile, span, lane, interval.residual - residual, interval.deviation - deviation);
  }
  values[pixel] = centre + interval.residual - offsets[lane];
  residuals[pixel] = interval.residual;
  deviations[pixel] = interval.deviation;
  return true;
}

/**
 * Turn what a visit has shown into the gains of normalised least mean squares.
 * @param {GrayTile} tile
 * @param {number} span
 * @param {number} lane
 * @param {number} residualChange
 * @param {number} deviationChange
 */
function setGains(tile, span, lane, residualChange, deviationChange) {
  const scale = scales[lane];
  const meanActivity = activity[lane] >> 5;
  const rate = (2 ** 31 / (scale * scale + meanActivity * meanActivity + tile.leastEnergy)) | 0;
  centreGains[lane] =
    Math.imul(clamp(residualChange, -4 * scale, 4 * scale), rate) >> (13 + tile.slowness(span));
  scaleGains[lane] = Math.imul(clamp(deviationChange, -4 * scale, 4 * scale), rate) >> 14;
}
