/**
 * The model for bitmaps: each pixel from those before it, and from the mean of its family.
 *
 * Most pixels lie far from any edge, and a counted context, the gate, is sure enough of them. The
 * others get a logistic mixer, whose best input is the bitmap's shift against the mean.
 */

import { clamp } from "../../bits.js";
import { countedBit, evenCounts } from "../../entropy/counts.js";
import { probability } from "../../entropy/logistic.js";
import { CERTAIN } from "../../entropy/range-decoder.js";
import { MOST_SIDE } from "./limits.js";
import { ONE as INPUT_ONE, slotOf, Tallies } from "./tallies.js";

/** @import { RangeDecoder } from "../../entropy/range-decoder.js" */
/** @import { Dictionary, Family, Shape } from "./dictionary.js" */

/** A bitmap is a family's first shape, a later one, or a glyph that differs from its shape. */
export const [FOUNDER, VARIANT, MEMBER] = [0, 1, 2];

// Planes hold ONE for ink and -ONE for paper. Each constant is the place of a plane's first pixel.
const ONE = INPUT_ONE; // V8 folds a module's own constants into its code, but not imported ones
const MARGIN = 4;
const PITCH = MOST_SIDE + 2 * MARGIN;
const PLANE = PITCH * PITCH;
const OWN = MARGIN * PITCH + MARGIN;
const MEAN = OWN + PLANE;
const GUIDE = MEAN + PLANE;
const MISS = GUIDE + PLANE;

const TAPS = 32;
const INPUTS = 40;
// The weights of a pixel are the sum of three sets, out of those for founders or for the others.
const [SETS, BY_SIGNS, BY_PLACE] = [129, 1, 65];
const WEIGHT_ONE = 4096;
const OWN_RATES = [0, 0, 0, 0, 8, 8, 2, 2];
const LEAST_ERROR = 500;

const [GATES, SURE, ONE_BIT] = [1280, 160, 16];
const [MOST_SEEN, MOST_SHIFT] = [64, 8192];

/** Places about a pixel, the nearest first, and in raster order where they are equally near. */
const NEAR = Array.from({ length: 81 }, (_, i) => [(i % 9) - 4, Math.floor(i / 9) - 4])
  .sort((a, b) => a[0] ** 2 + a[1] ** 2 - b[0] ** 2 - b[1] ** 2)
  .map(([x, y]) => y * PITCH + x);
const CODED = NEAR.filter((offset) => offset < 0);

/** @type {(plane: number, offsets: number[], count: number) => number[]} */
const nearest = (plane, offsets, count) => offsets.slice(0, count).map((each) => plane + each);
const ALL_TAPS = [
  nearest(OWN, CODED, TAPS),
  [...nearest(OWN, CODED, 10), ...nearest(MEAN, NEAR, 13), GUIDE, ...nearest(MISS, CODED, 8)],
].map((offsets) => Int32Array.from(offsets));

/** All that is learned about a tile's pixels, apart from the means; and the bitmap under way. */
export class PixelModel {
  #planes = new Int16Array(4 * PLANE);
  #gates = evenCounts(3 * GATES);
  #tallies = new Tallies();
  #weights = new Int16Array(2 * SETS * INPUTS);
  /** How often the weights have moved, for founders and for the others. */
  #lessons = [0, 0];
  #inputs = new Int16Array(INPUTS);
  /** These start anew with each bitmap. Those of the taps stay 0. */
  #ownWeights = new Int16Array(INPUTS);
  #pen = newPen(FOUNDER, { width: 0, height: 0, start: 0, seen: 0 }, 0);

  constructor() {
    for (const first of [0, SETS * INPUTS]) {
      this.#weights.fill(WEIGHT_ONE / 3, first + TAPS, first + TAPS + 3); // the tallies
    }
    for (const mean of [10, TAPS + 3]) this.#weights[SETS * INPUTS + mean] = WEIGHT_ONE;
  }

  /**
   * Get ready for a bitmap of the guide's family. A founder is its own guide, and ignores it.
   * @param {Dictionary} dictionary
   * @param {Shape} guide
   * @param {number} kind
   * @param {number} start of the bitmap in its pool
   */
  start({ means, bitmaps }, guide, kind, start) {
    const planes = this.#planes;
    const { width, height, start: meanStart } = guide.family;
    this.#pen = newPen(kind, guide.family, start);
    this.#ownWeights.fill(0);
    for (let y = -MARGIN; y < height + 2; y++) {
      const row = y * PITCH;
      for (let place = row - MARGIN; place < row + width + MARGIN; place++) {
        planes[OWN + place] = planes[MEAN + place] = -ONE;
        planes[MISS + place] = 0;
      }
      if (kind === FOUNDER || y < 0 || y >= height) continue;
      for (let x = 0; x < width; x++) {
        planes[MEAN + row + x] = means[meanStart + y * width + x] >> 4;
        planes[GUIDE + row + x] = bitmaps[guide.start + y * width + x] * 2 * ONE - ONE;
      }
    }
  }

  /**
   * Go on with the bitmap, which lies in `pool`. Return whether it is finished.
   * @param {RangeDecoder} coder
   * @param {Uint8Array} pool
   */
  read(coder, pool) {
    const [pen, planes, gates] = [this.#pen, this.#planes, this.#gates];
    const { width, height } = pen;
    for (; pen.y < height; pen.y++) {
      for (; pen.x < width; pen.x++) {
        const { x, y } = pen;
        const place = y * PITCH + x;
        const gate = gateOf(planes, pen, place);
        const ones = gates[2 * gate];
        const bits = gates[2 * gate + 1];
        const isSure = Math.min(ones, bits - ones) * SURE < bits;
        pen.moved = 0;
        const bit = isSure ? countedBit(coder, gates, gate) : this.#readMixed(coder, place);
        if (coder.starved) return false;
        coder.endStep();
        if (!isSure) {
          gates[2 * gate] += ONE_BIT * bit;
          gates[2 * gate + 1] += ONE_BIT;
        }
        pool[pen.start + y * width + x] = bit;
        planes[OWN + place] = (2 * bit - 1) * ONE;
        planes[MISS + place] = planes[OWN + place] - planes[MEAN + place] - pen.moved;
        if (bit) pen.touched |= 1 | (x === 0 ? 2 : 0) | (x === width - 1 ? 4 : 0);
      }
      pen.x = 0;
      pen.touched &= 6;
    }
    return true;
  }

  /**
   * Take the finished bitmap into its family's mean, which has four more bits than a plane.
   * @param {Int16Array} means
   * @param {Family} family
   */
  learn(means, family) {
    family.seen = Math.min(family.seen + 1, MOST_SEEN);
    const share = Math.floor(4096 / family.seen);
    for (let y = 0, at = family.start; y < family.height; y++) {
      for (let x = 0; x < family.width; x++, at++) {
        means[at] += ((16 * this.#planes[OWN + y * PITCH + x] - means[at]) * share + 2048) >> 12;
      }
    }
  }

  /**
   * @param {RangeDecoder} coder
   * @param {number} place
   */
  #readMixed(coder, place) {
    const pen = this.#pen;
    const planes = this.#planes;
    const inputs = this.#inputs;
    const weights = this.#weights;
    const taps = ALL_TAPS[pen.hasMean];
    let signs = 0;
    for (let i = 0; i < TAPS; i++) {
      const value = planes[place + taps[i]];
      inputs[i] = value;
      signs |= ((0 - value) >>> 31) << i;
    }
    const across = slope(planes, MEAN + place, 1, PITCH);
    const down = slope(planes, MEAN + place, PITCH, 1);
    pen.moved = (pen.shiftX * across + pen.shiftY * down) >> 12;
    const expected = planes[MEAN + place] + pen.moved;
    const situation = setSlots(pen, signs, expected);
    for (let i = 0; i < 3; i++) inputs[TAPS + i] = this.#tallies.logOdds(pen.slots[i]) >> 1;
    inputs[TAPS + 3] = pen.moved;
    inputs[TAPS + 4] = across;
    inputs[TAPS + 5] = down;
    inputs[TAPS + 6] = (across * (2 * pen.x - pen.width)) >> 5;
    inputs[TAPS + 7] = (down * (2 * pen.y - pen.height)) >> 5;

    const own = this.#ownWeights;
    const first = pen.hasMean * SETS * INPUTS;
    const second = first + (BY_SIGNS + (signs & 63)) * INPUTS;
    const third = first + (BY_PLACE + situation) * INPUTS;
    let odds = 16384;
    for (let i = 0; i < INPUTS; i++) {
      const weight = weights[first + i] + weights[second + i] + weights[third + i] + own[i];
      odds = (odds + Math.imul((weight << 16) >> 16, inputs[i])) | 0;
    }
    const chance = probability(odds >> 15);
    const bit = coder.bit(chance);
    if (!coder.fresh) return bit;

    for (let i = 0; i < 3; i++) this.#tallies.count(pen.slots[i], bit);
    followShift(pen, (2 * bit - 1) * ONE - expected, across, down);
    const error = bit * CERTAIN - chance;
    if (Math.abs(error) > LEAST_ERROR) this.#teach(error, first, second, third);
    return bit;
  }

  /**
   * @param {number} error
   * @param {number} first where the three sets of weights start
   * @param {number} second
   * @param {number} third
   */
  #teach(error, first, second, third) {
    const { hasMean } = this.#pen;
    const inputs = this.#inputs;
    const weights = this.#weights;
    const haste = 16 + Math.floor(100_000 / (++this.#lessons[hasMean] + 1000));
    const step = (error * (9 + 5 * hasMean) * haste) >> 13;
    for (let i = 0; i < INPUTS; i++) {
      const change = (Math.imul(inputs[i], step) + 16384) >> 15;
      weights[first + i] += change;
      weights[second + i] += change;
      weights[third + i] += change;
    }
    for (let i = TAPS; i < INPUTS; i++) {
      const hastened = inputs[i] * OWN_RATES[i - TAPS];
      this.#ownWeights[i] += (Math.imul(hastened, (error * 3) >> 3) + 16384) >> 15;
    }
  }
}

/** @typedef {ReturnType<typeof newPen>} Pen */

/**
 * The bitmap that is being read, and how far that has come.
 * @param {number} kind
 * @param {Pick<Family, "width" | "height" | "start" | "seen">} family
 * @param {number} start
 */
function newPen(kind, { width, height, start: meanStart, seen }, start) {
  return {
    kind,
    hasMean: Math.min(kind, 1),
    trust: Number(seen > 1) + Number(seen > 3) + Number(seen > 10),
    width,
    height,
    start,
    meanStart,
    x: 0,
    y: 0,
    /** Whether there is ink in this row (1), the first column (2) and the last (4). */
    touched: 0,
    /** In 4096ths of a pixel. */
    shiftX: 0,
    shiftY: 0,
    /** The sum of the squared slopes that the shift rests on. */
    evidenceX: ONE * ONE,
    evidenceY: ONE * ONE,
    /** What the shift adds to the mean at this pixel, and the slots of its tallies. */
    moved: 0,
    slots: [0, 0, 0],
  };
}

/**
 * @param {Int16Array} planes
 * @param {number} place
 * @param {number} step
 */
function three(planes, place, step) {
  return planes[place - step] + planes[place] + planes[place + step];
}

/**
 * @param {Int16Array} planes
 * @param {number} place
 * @param {number} along
 * @param {number} aside
 */
function slope(planes, place, along, aside) {
  const ahead = three(planes, place + along, aside) + planes[place + along];
  return (ahead - three(planes, place - along, aside) - planes[place - along]) >> 3;
}

/**
 * @param {Int16Array} planes
 * @param {number} place
 */
function bitAt(planes, place) {
  return (planes[place] + ONE) >> 9;
}

/**
 * @param {Int16Array} planes
 * @param {Pen} pen
 * @param {number} place
 */
function gateOf(planes, pen, place) {
  const above = OWN + place - PITCH;
  const middle = MEAN + place;
  const ink =
    three(planes, above, 1) +
    three(planes, above - PITCH, 1) +
    planes[above - 2] +
    planes[above + 2];
  let ahead;
  if (pen.hasMean) {
    ahead = three(planes, middle - PITCH, 1) + three(planes, middle, 1);
    ahead += three(planes, middle + PITCH, 1) + 3 * planes[GUIDE + place];
    ahead = 16 * (pen.trust > 1 ? 2 : 1) + (((ahead + 12 * ONE) * 5 + 1900) >> 11);
  } else {
    ahead = bitAt(planes, above - 1) + 4 * bitAt(planes, above + 3) + (pen.y ? 0 : 2);
  }
  const north = 2 * bitAt(planes, above) + bitAt(planes, above + 1);
  const west = 2 * bitAt(planes, OWN + place - 2) + bitAt(planes, OWN + place - 1);
  return 16 * (5 * ahead + ((ink + 10 * ONE) >> 10)) + 4 * north + west;
}

/**
 * Find the slots of a pixel's three tallies, and return the number of its third set of weights.
 * @param {Pen} pen
 * @param {number} signs
 * @param {number} expected
 */
function setSlots(
  { x, y, width, height, kind, trust, touched, meanStart, slots },
  signs,
  expected,
) {
  if (kind === FOUNDER) {
    const edges = (x ? 0 : 1) | (x < width - 1 ? 0 : 2) | (y ? 0 : 4) | (y < height - 1 ? 0 : 8);
    slots[0] = slotOf((signs & 0x3f) | (edges << 6) | (touched << 10), 0);
    slots[1] = slotOf(signs & 0x3fff, 1);
    slots[2] = slotOf(signs & 0xfffffff, 2);
    return 4 * Math.floor((4 * y) / height) + Math.floor((4 * x) / width);
  }
  const level = (clamp(expected + ONE, 0, 2 * ONE) * 7 + ONE) >> 9;
  slots[0] = slotOf((signs & 0x3f) | (level << 6) | (trust << 9), 3);
  slots[1] = slotOf(signs & 0xfffc0f, 4);
  slots[2] = slotOf(4 * (meanStart + y * width + x) + (signs & 3), 5);
  return 8 * (4 * (kind - VARIANT) + trust) + level;
}

/**
 * One step of recursive least squares along each axis.
 * @param {Pen} pen
 * @param {number} miss
 * @param {number} across
 * @param {number} down
 */
function followShift(pen, miss, across, down) {
  pen.evidenceX += across * across;
  pen.evidenceY += down * down;
  const shiftX = pen.shiftX + Math.floor((4096 * miss * across) / pen.evidenceX);
  const shiftY = pen.shiftY + Math.floor((4096 * miss * down) / pen.evidenceY);
  pen.shiftX = clamp(shiftX, -MOST_SHIFT, MOST_SHIFT) | 0;
  pen.shiftY = clamp(shiftY, -MOST_SHIFT, MOST_SHIFT) | 0;
}
