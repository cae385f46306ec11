/**
 * One plane of a picture: a gray tile that is predicted from other planes too.
 * Its estimates hold each pixel less an offset. That is the guide, if there is one, plus the
 * estimate of the base, if there is one.
 */

import { clamp } from "../../bits.js";
import { GrayTile } from "../gray/coders.js";
import {
  FIELDS,
  INPUTS,
  MAX_INPUTS,
  MAX_SCALE,
  newField,
  ONE,
  SCALE_WEIGHTS,
  strip,
} from "../gray/field.js";
import { STRIP, VALUE_TAPS } from "../gray/taps.js";

/** @import { Palette } from "../gray/preamble.js" */
/** @import { Pass } from "../gray/schedule.js" */
/** @import { Shape } from "./schedule.js" */

const { signed, magnitudes, offsets, centres, scales } = strip;
/** The pixel itself. */
const OWN_TAP = VALUE_TAPS;
/** A pass with a wider one shows little, so the field learns from it with caution. */
const FINE_SPAN = 8;
/** In levels. */
const MAX_DOUBT = 32;

export class Plane extends GrayTile {
  leastEnergy = 128;

  /**
   * @param {Shape} shape
   * @param {Palette} palette
   * @param {Plane[]} references earlier planes
   * @param {boolean} hasBase whether the first of them is part of the offset
   * @param {Int16Array | null} guide a prediction of the pixels, in levels
   */
  constructor({ width, height }, palette, references, hasBase, guide) {
    super(width, height, palette, Int16Array);
    this.isFlat = palette.isFlat;
    this.references = references.map(({ estimates }) => estimates);
    this.hasBase = hasBase;
    /** In units. */
    this.guide = guide?.map((level) => 16 * level) ?? null;
    this.inputs += 2 * references.length + (guide ? 2 : 0);
    const { values } = this.estimates;
    const corner = values[0] - this.offsetAt(0);
    values.fill(guide ? 0 : corner)[0] = corner;
    if (guide) expectSmallDifferences(this.field, INPUTS + 2 * references.length);
  }

  /** @param {number} pixel */
  offsetAt(pixel) {
    const base = this.hasBase ? this.references[0].values[pixel] : 0;
    return base + (this.guide ? this.guide[pixel] : 0);
  }

  /**
   * Add the inputs from the references and the guide, and set the strip's offsets.
   * @param {number} lattice
   * @param {number} x
   * @param {number} y
   */
  addInputs(lattice, x, y) {
    // A weight for the pixel's own residual would feed on itself, and run away.
    signed.fill(0, OWN_TAP * STRIP, (OWN_TAP + 1) * STRIP);
    if (this.inputs === INPUTS) return;
    const { width, references, guide } = this;
    const spacing = 2 << (lattice >> 1);
    const lanes = Math.min(Math.ceil((width - x) / spacing), STRIP);
    const first = y * width + x;
    let input = INPUTS * STRIP;
    for (const { values, residuals, deviations } of references) {
      this.setDetail(input, values, lattice, x, y);
      input += STRIP;
      for (let lane = 0; lane < lanes; lane++) {
        signed[input + lane] = residuals[first + spacing * lane];
        magnitudes[input + lane] = deviations[first + spacing * lane];
      }
      input += STRIP;
    }
    if (guide) {
      this.setDetail(input, guide, lattice, x, y);
      input += STRIP;
      for (let lane = 0; lane < lanes; lane++) {
        signed[input + lane] = centres[lane];
        magnitudes[input + lane] = Math.abs(centres[lane]);
      }
    }
    for (let lane = 0; lane < lanes; lane++) offsets[lane] = this.offsetAt(first + spacing * lane);
  }

  /**
   * Set an input to the strip's detail in `values`: what they have over the mean of their parents.
   * @param {number} input its place in `signed` and `magnitudes`
   * @param {Int16Array} values
   * @param {number} lattice
   * @param {number} x
   * @param {number} y
   */
  setDetail(input, values, lattice, x, y) {
    const { width, height } = this;
    const step = 1 << (lattice >> 1);
    const down = step * width;
    const hasAbove = y >= step;
    const hasBelow = y + step < height;
    for (let lane = 0; lane < STRIP && x < width; lane++, x += 2 * step) {
      const pixel = y * width + x;
      const hasRight = x + step < width;
      let parents = 2;
      if (lattice & 1) {
        const inside = values[pixel - down - step];
        parents += inside + (hasRight ? values[pixel - down + step] : inside);
        parents += hasBelow ? values[pixel + down - step] : inside;
        parents += hasBelow && hasRight ? values[pixel + down + step] : inside;
      } else {
        const inside = values[y & step ? pixel - down : pixel - step];
        parents += x >= step ? values[pixel - step] : inside;
        parents += hasAbove ? values[pixel - down] : inside;
        parents += hasRight ? values[pixel + step] : inside;
        parents += hasBelow ? values[pixel + down] : inside;
      }
      const detail = values[pixel] - (parents >> 2);
      signed[input + lane] = detail;
      magnitudes[input + lane] = Math.abs(detail);
    }
  }

  /**
   * A coarse pass's scale follows the surprise at the pixel before, which no tap sees.
   * @param {Pass} pass
   * @param {number} lane
   * @param {number} pixel
   */
  scaleAt({ lattice, span }, lane, pixel) {
    if (lane === 0 || span <= FINE_SPAN) return scales[lane];
    const surprise = this.estimates.deviations[pixel - (2 << (lattice >> 1))] - scales[lane - 1];
    return clamp(scales[lane] + ((3 * surprise) >> 4), (scales[lane] + 1) >> 1, MAX_SCALE);
  }

  /** @param {number} scale */
  bisectedSpan(scale) {
    return scale < 16 ? 4 : scale < 40 ? 8 : scale < 80 ? 16 : 64;
  }

  /** @param {number} span */
  trainsAllRows(span) {
    return span <= FINE_SPAN;
  }

  /** @param {number} span */
  slowness(span) {
    return span <= FINE_SPAN ? 1 : 2;
  }

  /**
   * The level that is shown for each pixel. Each estimate moves towards its four neighbours as far
   * as it is in doubt, which softens the dots that the pixels of coarse lattices make.
   */
  levels() {
    const { width, lows, highs } = this;
    const { values } = this.estimates;
    const levels = new Int16Array(values.length);
    for (let row = 0; row < values.length; row += width) {
      const above = Math.max(row - width, 0);
      const below = Math.min(row + width, values.length - width);
      for (let x = 0; x < width; x++) {
        const pixel = row + x;
        const own = values[pixel];
        const reach = 4 * Math.min(highs[pixel] - lows[pixel], MAX_DOUBT);
        const pull =
          clamp(values[above + x] - own, -reach, reach) +
          clamp(values[below + x] - own, -reach, reach) +
          clamp(values[row + Math.max(x - 1, 0)] - own, -reach, reach) +
          clamp(values[row + Math.min(x + 1, width - 1)] - own, -reach, reach);
        const level = (own + this.offsetAt(pixel) + (pull >> 3) + 8) >> 4;
        levels[pixel] = clamp(level, lows[pixel], highs[pixel]);
      }
    }
    return levels;
  }
}

/**
 * An error of a guide is local: it spreads less on fine lattices, and not at all on others.
 * @param {Int32Array} weights
 * @param {number} detail the input of the guide's detail
 */
function expectSmallDifferences(weights, detail) {
  for (let number = 0; number < FIELDS; number++) {
    const [start, quarters] = [number * MAX_INPUTS, number < 2 ? 3 : 0];
    for (let i = start; i < start + INPUTS; i++) weights[i] = (weights[i] * quarters) / 4;
    weights[start + detail + 1] = ((quarters - 4) * ONE) / 4;
    weights[SCALE_WEIGHTS + start + detail] = ONE / 8;
  }
}

/**
 * Prepare a plane for a pass. From the first fine one on, it does without its guide.
 * @param {Plane[]} planes
 * @param {number} number
 * @param {Pass} pass
 */
export function readyFor(planes, number, { span }) {
  const plane = planes[number];
  const { guide, estimates } = plane;
  if (span > FINE_SPAN || !guide) return;
  for (let i = 0; i < guide.length; i++) estimates.values[i] += guide[i];
  for (const other of planes) {
    if (number > 0 || !other.hasBase || !other.guide) continue;
    // Its offsets must stay as they are.
    for (let i = 0; i < guide.length; i++) other.guide[i] -= guide[i];
  }
  plane.guide = null;
  plane.inputs -= 2;
  plane.field = newField();
}
