/**
 * The model for bitmaps: each pixel from those before it, and from the mean of its class.
 *
 * Most pixels lie far from any edge, and a counted context, the gate, is sure enough of them. The
 * others get a logistic mixer, whose best input is the bitmap's shift against the mean.
 */

import { clamp } from "../../bits.js";
import { countedBit, evenCounts } from "../../entropy/counts.js";
import { probability } from "../../entropy/logistic.js";
import { CERTAIN } from "../../entropy/range-decoder.js";
import { Counts, ONE as INPUT_ONE, slotOf } from "./counts.js";
import { MAX_SIDE } from "./limits.js";

/** @import { RangeDecoder } from "../../entropy/range-decoder.js" */
/** @import { Dictionary, SymbolClass, Symbol } from "./dictionary.js" */

/** A bitmap is a class's first symbol, a later symbol, or a glyph that differs from its symbol. */
export const [PROTOTYPE, REFINEMENT, INSTANCE] = [0, 1, 2];

// Planes hold ONE for ink and -ONE for paper. Each constant is the place of a plane's first pixel.
const ONE = INPUT_ONE; // V8 folds a module's own constants into its code, but not imported ones
const MARGIN = 4;
const PITCH = MAX_SIDE + 2 * MARGIN;
const PLANE = PITCH * PITCH;
const OWN = MARGIN * PITCH + MARGIN;
const MEAN = OWN + PLANE;
const REFERENCE = MEAN + PLANE;
const DEVIATION = REFERENCE + PLANE;

const TAPS = 32;
const INPUTS = 40;
// The weights of a pixel are the sum of three sets, out of those for prototypes or for the others.
const [SETS, BY_SIGNS, BY_PLACE] = [129, 1, 65];
const WEIGHT_ONE = 4096;
const OWN_RATES = [0, 0, 0, 0, 8, 8, 2, 2];
const MIN_ERROR = 500;

const [GATES, SURE, ONE_BIT] = [1280, 160, 16];
const [MAX_SEEN, MAX_SHIFT] = [64, 8192];

/** Places about a pixel, the nearest first, and in raster order where they are equally near. */
const NEAR = Array.from({ length: 81 }, (_, i) => [(i % 9) - 4, Math.floor(i / 9) - 4])
  .sort((a, b) => a[0] ** 2 + a[1] ** 2 - b[0] ** 2 - b[1] ** 2)
  .map(([x, y]) => y * PITCH + x);
const CODED = NEAR.filter((offset) => offset < 0);

/** @type {(plane: number, offsets: number[], count: number) => number[]} */
const nearest = (plane, offsets, count) => offsets.slice(0, count).map((each) => plane + each);
const ALL_TAPS = [
  nearest(OWN, CODED, TAPS),
  [
    ...nearest(OWN, CODED, 10),
    ...nearest(MEAN, NEAR, 13),
    REFERENCE,
    ...nearest(DEVIATION, CODED, 8),
  ],
].map((offsets) => Int32Array.from(offsets));

/** All that is learned about a tile's pixels, apart from the means; and the bitmap under way. */
export class PixelModel {
  #planes = new Int16Array(4 * PLANE);
  #gates = evenCounts(3 * GATES);
  #counts = new Counts();
  #weights = new Int16Array(2 * SETS * INPUTS);
  /** How often the weights have moved, for prototypes and for the others. */
  #updates = [0, 0];
  #inputs = new Int16Array(INPUTS);
  /** These start anew with each bitmap. Those of the taps stay 0. */
  #ownWeights = new Int16Array(INPUTS);
  #state = newState(PROTOTYPE, { width: 0, height: 0, start: 0, seen: 0 }, 0);

  constructor() {
    for (const first of [0, SETS * INPUTS]) {
      this.#weights.fill(WEIGHT_ONE / 3, first + TAPS, first + TAPS + 3); // the counts
    }
    for (const mean of [10, TAPS + 3]) this.#weights[SETS * INPUTS + mean] = WEIGHT_ONE;
  }

  /**
   * Get ready for a bitmap of the reference symbol's class. A prototype has no reference.
   * @param {Dictionary} dictionary
   * @param {Symbol} reference
   * @param {number} kind
   * @param {number} start of the bitmap in its atlas
   */
  start({ means, bitmaps }, reference, kind, start) {
    const planes = this.#planes;
    const { width, height, start: meanStart } = reference.symbolClass;
    this.#state = newState(kind, reference.symbolClass, start);
    this.#ownWeights.fill(0);
    for (let y = -MARGIN; y < height + 2; y++) {
      const row = y * PITCH;
      for (let place = row - MARGIN; place < row + width + MARGIN; place++) {
        planes[OWN + place] = planes[MEAN + place] = -ONE;
        planes[DEVIATION + place] = 0;
      }
      if (kind === PROTOTYPE || y < 0 || y >= height) continue;
      for (let x = 0; x < width; x++) {
        planes[MEAN + row + x] = means[meanStart + y * width + x] >> 4;
        planes[REFERENCE + row + x] = bitmaps[reference.start + y * width + x] * 2 * ONE - ONE;
      }
    }
  }

  /**
   * Go on with the bitmap, which lies in `atlas`. Return whether it is finished.
   * @param {RangeDecoder} coder
   * @param {Uint8Array} atlas
   */
  read(coder, atlas) {
    const [state, planes, gates] = [this.#state, this.#planes, this.#gates];
    const { width, height } = state;
    for (; state.y < height; state.y++) {
      for (; state.x < width; state.x++) {
        const { x, y } = state;
        const place = y * PITCH + x;
        const gate = gateOf(planes, state, place);
        const ones = gates[2 * gate];
        const bits = gates[2 * gate + 1];
        const isSure = Math.min(ones, bits - ones) * SURE < bits;
        state.correction = 0;
        const bit = isSure ? countedBit(coder, gates, gate) : this.#readMixed(coder, place);
        if (coder.starved) return false;
        coder.endStep();
        if (!isSure) {
          gates[2 * gate] += ONE_BIT * bit;
          gates[2 * gate + 1] += ONE_BIT;
        }
        atlas[state.start + y * width + x] = bit;
        planes[OWN + place] = (2 * bit - 1) * ONE;
        planes[DEVIATION + place] = planes[OWN + place] - planes[MEAN + place] - state.correction;
        if (bit) state.touched |= 1 | (x === 0 ? 2 : 0) | (x === width - 1 ? 4 : 0);
      }
      state.x = 0;
      state.touched &= 6;
    }
    return true;
  }

  /**
   * Take the finished bitmap into its class's mean, which has four more bits than a plane.
   * @param {Int16Array} means
   * @param {SymbolClass} symbolClass
   */
  learn(means, symbolClass) {
    symbolClass.seen = Math.min(symbolClass.seen + 1, MAX_SEEN);
    const share = Math.floor(4096 / symbolClass.seen);
    for (let y = 0, at = symbolClass.start; y < symbolClass.height; y++) {
      for (let x = 0; x < symbolClass.width; x++, at++) {
        means[at] += ((16 * this.#planes[OWN + y * PITCH + x] - means[at]) * share + 2048) >> 12;
      }
    }
  }

  /**
   * @param {RangeDecoder} coder
   * @param {number} place
   */
  #readMixed(coder, place) {
    const state = this.#state;
    const planes = this.#planes;
    const inputs = this.#inputs;
    const weights = this.#weights;
    const taps = ALL_TAPS[state.hasMean];
    let signs = 0;
    for (let i = 0; i < TAPS; i++) {
      const value = planes[place + taps[i]];
      inputs[i] = value;
      signs |= ((0 - value) >>> 31) << i;
    }
    const across = slope(planes, MEAN + place, 1, PITCH);
    const down = slope(planes, MEAN + place, PITCH, 1);
    state.correction = (state.shiftX * across + state.shiftY * down) >> 12;
    const expected = planes[MEAN + place] + state.correction;
    const selector = setSlots(state, signs, expected);
    for (let i = 0; i < 3; i++) inputs[TAPS + i] = this.#counts.logOdds(state.slots[i]) >> 1;
    inputs[TAPS + 3] = state.correction;
    inputs[TAPS + 4] = across;
    inputs[TAPS + 5] = down;
    inputs[TAPS + 6] = (across * (2 * state.x - state.width)) >> 5;
    inputs[TAPS + 7] = (down * (2 * state.y - state.height)) >> 5;

    const own = this.#ownWeights;
    const first = state.hasMean * SETS * INPUTS;
    const second = first + (BY_SIGNS + (signs & 63)) * INPUTS;
    const third = first + (BY_PLACE + selector) * INPUTS;
    let odds = 16384;
    for (let i = 0; i < INPUTS; i++) {
      const weight = weights[first + i] + weights[second + i] + weights[third + i] + own[i];
      odds = (odds + Math.imul((weight << 16) >> 16, inputs[i])) | 0;
    }
    const pOne = probability(odds >> 15);
    const bit = coder.bit(pOne);
    if (!coder.fresh) return bit;

    for (let i = 0; i < 3; i++) this.#counts.count(state.slots[i], bit);
    followShift(state, (2 * bit - 1) * ONE - expected, across, down);
    const error = bit * CERTAIN - pOne;
    if (Math.abs(error) > MIN_ERROR) this.#update(error, first, second, third);
    return bit;
  }

  /**
   * @param {number} error
   * @param {number} first where the three sets of weights start
   * @param {number} second
   * @param {number} third
   */
  #update(error, first, second, third) {
    const { hasMean } = this.#state;
    const inputs = this.#inputs;
    const weights = this.#weights;
    const rate = 16 + Math.floor(100_000 / (++this.#updates[hasMean] + 1000));
    const step = (error * (9 + 5 * hasMean) * rate) >> 13;
    for (let i = 0; i < INPUTS; i++) {
      const change = (Math.imul(inputs[i], step) + 16384) >> 15;
      weights[first + i] += change;
      weights[second + i] += change;
      weights[third + i] += change;
    }
    for (let i = TAPS; i < INPUTS; i++) {
      const scaled = inputs[i] * OWN_RATES[i - TAPS];
      this.#ownWeights[i] += (Math.imul(scaled, (error * 3) >> 3) + 16384) >> 15;
    }
  }
}

/** @typedef {ReturnType<typeof newState>} BitmapState */

/**
 * The bitmap that is being read, and how far that has come.
 * @param {number} kind
 * @param {Pick<SymbolClass, "width" | "height" | "start" | "seen">} symbolClass
 * @param {number} start
 */
function newState(kind, { width, height, start: meanStart, seen }, start) {
  return {
    kind,
    hasMean: Math.min(kind, 1),
    confidence: Number(seen > 1) + Number(seen > 3) + Number(seen > 10),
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
    energyX: ONE * ONE,
    energyY: ONE * ONE,
    /** What the shift adds to the mean at this pixel, and the slots of its counts. */
    correction: 0,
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
 * @param {BitmapState} state
 * @param {number} place
 */
function gateOf(planes, state, place) {
  const above = OWN + place - PITCH;
  const middle = MEAN + place;
  const ink =
    three(planes, above, 1) +
    three(planes, above - PITCH, 1) +
    planes[above - 2] +
    planes[above + 2];
  let ahead;
  if (state.hasMean) {
    ahead = three(planes, middle - PITCH, 1) + three(planes, middle, 1);
    ahead += three(planes, middle + PITCH, 1) + 3 * planes[REFERENCE + place];
    ahead = 16 * (state.confidence > 1 ? 2 : 1) + (((ahead + 12 * ONE) * 5 + 1900) >> 11);
  } else {
    ahead = bitAt(planes, above - 1) + 4 * bitAt(planes, above + 3) + (state.y ? 0 : 2);
  }
  const north = 2 * bitAt(planes, above) + bitAt(planes, above + 1);
  const west = 2 * bitAt(planes, OWN + place - 2) + bitAt(planes, OWN + place - 1);
  return 16 * (5 * ahead + ((ink + 10 * ONE) >> 10)) + 4 * north + west;
}

/**
 * Find the slots of a pixel's three counts, and return the number of its third set of weights.
 * @param {BitmapState} state
 * @param {number} signs
 * @param {number} expected
 */
function setSlots(
  { x, y, width, height, kind, confidence, touched, meanStart, slots },
  signs,
  expected,
) {
  if (kind === PROTOTYPE) {
    const edges = (x ? 0 : 1) | (x < width - 1 ? 0 : 2) | (y ? 0 : 4) | (y < height - 1 ? 0 : 8);
    slots[0] = slotOf((signs & 0x3f) | (edges << 6) | (touched << 10), 0);
    slots[1] = slotOf(signs & 0x3fff, 1);
    slots[2] = slotOf(signs & 0xfffffff, 2);
    return 4 * Math.floor((4 * y) / height) + Math.floor((4 * x) / width);
  }
  const level = (clamp(expected + ONE, 0, 2 * ONE) * 7 + ONE) >> 9;
  slots[0] = slotOf((signs & 0x3f) | (level << 6) | (confidence << 9), 3);
  slots[1] = slotOf(signs & 0xfffc0f, 4);
  slots[2] = slotOf(4 * (meanStart + y * width + x) + (signs & 3), 5);
  return 8 * (4 * (kind - REFINEMENT) + confidence) + level;
}

/**
 * One step of recursive least squares along each axis.
 * @param {BitmapState} state
 * @param {number} deviation
 * @param {number} across
 * @param {number} down
 */
function followShift(state, deviation, across, down) {
  state.energyX += across * across;
  state.energyY += down * down;
  const shiftX = state.shiftX + Math.floor((4096 * deviation * across) / state.energyX);
  const shiftY = state.shiftY + Math.floor((4096 * deviation * down) / state.energyY);
  state.shiftX = clamp(shiftX, -MAX_SHIFT, MAX_SHIFT) | 0;
  state.shiftY = clamp(shiftY, -MAX_SHIFT, MAX_SHIFT) | 0;
}
