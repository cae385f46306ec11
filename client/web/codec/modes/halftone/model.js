/** The logit of a dot: a weighted sum over the earlier pixels, whose weights go on learning. */

import { assemble } from "../../simd/assembler.js";
import { Heap, ScratchSlot } from "../../simd/heap.js";
import { gather, hold, int16, int32, load, scalar, store } from "../../simd/vectors.js";

/** @import { Code } from "../../simd/assembler.js" */
/** @import { Vector } from "../../simd/vectors.js" */

export const MARGIN = 4;
export const LANES = 32;
export const MAX_LOGIT = 383;

const INPUTS = 64;
const SETS = 560;
const MAX_WIDTH = 16384;
const MAX_PHASES = 256;

/** The 30 nearest pixels that come earlier, nearest first. */
export const TEMPLATE = Array.from({ length: 2 * MARGIN * (MARGIN + 1) }, (_, i) => ({
  dx: (i % (2 * MARGIN + 1)) - MARGIN,
  dy: Math.floor(i / (2 * MARGIN + 1)) - MARGIN,
}))
  .filter(({ dx, dy }) => dx * dx + dy * dy <= 18)
  .sort((a, b) => a.dx ** 2 + a.dy ** 2 - b.dx ** 2 - b.dy ** 2 || b.dy - a.dy);

/**
 * Where a pixel of the last five rows lies in the history: `residual << 8 | logit >> 1 & 255`.
 * It goes column by column, so that the template has the same shape in a tile of any width.
 * @param {number} x
 * @param {number} dy
 */
export function historyIndex(x, dy) {
  return (x + MARGIN) * (MARGIN + 1) + MARGIN + dy;
}

const heap = new Heap(6 << 16);
const inputs = heap.int32(INPUTS);
/** Where the four chosen sets start in the weights. */
const chosen = heap.int32(4);
export const weights = new ScratchSlot(heap.int32(SETS * INPUTS));
export const history = new ScratchSlot(heap.int16(historyIndex(MAX_WIDTH + MARGIN, 0)));
/** For each phase of the screen, the `gap` of each pixel of the template. */
export const gaps = new ScratchSlot(heap.int16(MAX_PHASES * LANES));

/**
 * A bit for each of the first 16 lanes that is above `bound`.
 * @param {Vector} lanes
 * @param {number} bound
 */
function above(lanes, bound) {
  return scalar.hold(int16.signBits(int16.above(lanes, bound)));
}

/**
 * @param {Code} x
 * @param {Code} y
 * @param {Code} excess
 * @param {Code} [phase] only with a screen
 */
function predict(x, y, excess, phase) {
  const { add, and, mul, shiftRight, countOnes } = scalar;
  const offsets = TEMPLATE.map(({ dx, dy }) => historyIndex(dx, dy));
  const template = gather(history.numbers, mul(x, MARGIN + 1), offsets);
  const residuals = hold(int16.shiftRight(template, 8));
  const logits = int16.shiftRight(int16.shiftLeft(template, 8), 8);
  const signs = hold(int16.clamp(residuals, -1, 1));
  const dots = above(signs, 0);

  let strengths = int16.constant(Array(LANES).fill(64));
  let pattern = and(dots, 0xff);
  if (phase) {
    const signedGaps = int16.mul(signs, load(gaps.numbers, mul(phase, LANES), LANES));
    strengths = hold(int16.clamp(int16.add(strengths, int16.shiftLeft(signedGaps, 1)), 0, 96));
    const informative = and(above(strengths, 63), 0x7fff);
    pattern = add(mul(countOnes(and(informative, dots)), 15), countOnes(informative));
  }
  const blank = Array(TEMPLATE.length).fill(0);
  const tone = int16.mul(int16.constant([...blank, 1, 0]), int16.splat(excess));
  const own = int16.add(tone, int16.constant([...blank, 0, 32]));
  const evidence = int16.add(int16.mul(signs, strengths), own);
  const all = int16.widen([...evidence, ...residuals.slice(0, 2), ...logits.slice(0, 2)]);
  store(inputs, 0, all);

  const magnitudes = hold(int16.abs(residuals));
  const activity = int32.total(int16.dotPairs(magnitudes, int16.constant(Array(8).fill(1))));
  const sets = [
    scalar.clamp(shiftRight(activity, 7), 0, 15),
    add(add(16, mul(shiftRight(add(excess, 128), 4), 2)), and(y, 1)),
    add(48, pattern),
    add(add(304, and(dots, 15)), mul(and(above(magnitudes, 31), 15), 16)),
  ].map((set) => scalar.hold(mul(set, INPUTS)));
  for (const [i, start] of sets.entries()) scalar.store(chosen, i, start);

  const sums = int32.accumulate(int32.constant(Array(8).fill(0)), INPUTS / 8, (i) => {
    const chosenWeights = sets.map((start) => load(weights.numbers, add(start, mul(i, 8)), 8));
    const weight = chosenWeights.reduce((a, b) => int32.add(a, b));
    return int32.mul(int32.shiftRight(weight, 8), load(inputs, mul(i, 8), 8));
  });
  return scalar.clamp(shiftRight(int32.total(sums), 13), -MAX_LOGIT, MAX_LOGIT);
}

export const { logitDiffused, logitScreened, learn } = await assemble(heap, {
  logitDiffused: (x, y, excess) => predict(x, y, excess),
  logitScreened: (x, y, excess, phase) => predict(x, y, excess, phase),

  /** Take a step down the gradient. The rarely chosen sets take a longer one. */
  learn(scaledError) {
    const error = int32.splat(scaledError);
    const starts = [0, 1, 2, 3].map((i) => scalar.hold(scalar.load(chosen, i)));
    for (let first = 0; first < INPUTS; first += 16) {
      const gradient = int32.mul(load(inputs, first, 16), error);
      const change = hold(int32.shiftRight(int32.add(gradient, 0x8000), 16));
      const set = weights.numbers.subarray(first);
      for (const [i, start] of starts.entries()) {
        const step = i < 2 ? change : int32.add(change, change);
        store(set, start, int32.add(load(set, start, 16), step));
      }
    }
  },
});
