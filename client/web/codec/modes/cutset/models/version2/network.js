/**
 * Small integer networks that answer several related questions from one forward pass. The input is
 * a window of up to 31 bytes, and each question is a node with output weights of its own.
 */

import { sumOf } from "../../../../entropy/hashing.js";
import { assemble, assign, forEachBit, repeat } from "../../../../simd/assembler.js";
import { ScratchSlot } from "../../../../simd/heap.js";
import { hold, int8, int16, int32, load, scalar, store, update } from "../../../../simd/vectors.js";
import { heap } from "../../canvas.js";
import { lanes } from "../sections.js";

/** @import { Code } from "../../../../simd/assembler.js" */

// The networks that follow those for lines.
export const BLOCKS = 6;
/** Three of them, for blocks of 32 or 16, 8 and 4. Those before them code. */
export const REPAINT = 7;
const NETWORKS = 10;

const LANES = 16;
export const INPUT_BYTES = 31;
export const FIRST = 64;
export const SECOND = 32;
/** The first units that the lesser networks use. */
const SLIM = FIRST / 2;
export const NODES = 32;
const MAX_UNIT = 4095;
/** The first layer is a sum of rows, one for each byte. They go by value, and then by byte. */
const ROWS = 256 * INPUT_BYTES;

export const rows = heap.int8(NETWORKS * ROWS * FIRST);
export const firstBias = heap.int8(NETWORKS * FIRST);
export const second = heap.int16(NETWORKS * FIRST * SECOND);
export const secondBias = heap.int16(NETWORKS * SECOND);
/** Of the narrow and the wide context. */
export const masks = heap.uint8(NETWORKS * 4 * LANES);
/** The output weights as trained, and those of the tile that is being decoded. */
export const storedOutput = heap.int16(NETWORKS * NODES * SECOND);
export const learningOutput = new ScratchSlot(heap.int16(REPAINT * NODES * SECOND));
const firstUnits = heap.int16(FIRST);
const secondUnits = heap.int16(SECOND);

/** The input of the next forward pass is `lanes`. Here it is as bytes and as words. */
export const window = new Uint8Array(lanes.buffer, lanes.byteOffset, 2 * LANES);
export const words = new Int32Array(lanes.buffer, lanes.byteOffset, LANES / 2);
/** Of the narrow and the wide context; see `keyOf`. */
export const contextSums = heap.int32(2);

const { add, mul } = scalar;

/**
 * Leave the second layer's units in `secondUnits`. The window's unused bytes must be 0.
 * @param {Code} network
 * @param {number} width the first units that take part
 */
function forwardPass(network, width) {
  const seen = hold(load(window, 0, 2 * LANES));
  const first = hold(load(firstBias, mul(network, FIRST), width));
  const base = scalar.hold(mul(network, ROWS));
  forEachBit(int8.nonZeroBits(seen), 0, (byte) => {
    const row = add(add(base, byte), mul(scalar.load(window, byte), INPUT_BYTES));
    update(first, int8.saturatedAdd(first, load(rows, mul(row, FIRST), width)));
  });
  store(firstUnits, 0, int8.widen(first));

  // Most first units are at rest, and add nothing.
  const sums = hold(load(secondBias, mul(network, SECOND), SECOND));
  const high = width > SLIM ? int8.positiveBits(first.slice(2)) : 0;
  const weights = scalar.hold(mul(network, FIRST));
  forEachBit(int8.positiveBits(first.slice(0, 2)), high, (unit) => {
    const row = load(second, mul(add(weights, unit), SECOND), SECOND);
    update(sums, int16.add(sums, int16.mul(row, int16.splat(scalar.load(firstUnits, unit)))));
  });
  store(secondUnits, 0, int16.clamp(int16.shiftRight(sums, 1), 0, MAX_UNIT));
}

/**
 * Fill in `contextSums` for the latest window.
 * @param {Code} network
 */
function sumBoth(network) {
  const seen = hold(load(window, 0, 2 * LANES));
  for (let context = 0; context < 2; context++) {
    const mask = load(masks, add(mul(network, 4 * LANES), context * 2 * LANES), 2 * LANES);
    scalar.store(contextSums, context, sumOf(int16.and(seen, mask)));
  }
}

/**
 * The log odds of a 1, in 32nds.
 * @param {Int16Array} output
 * @param {Code} node counted on from the first network's
 */
function logitOf(output, node) {
  const weights = load(output, mul(node, SECOND), SECOND);
  return scalar.shiftRight(int32.total(int16.dotPairs(load(secondUnits, 0, SECOND), weights)), 16);
}

export const {
  forwardWide,
  forwardSlim,
  sumContexts,
  storedLogit,
  patchFlips,
  learnedLogit,
  learn,
  addRows,
} = await assemble(heap, {
  forwardWide: (network) => forwardPass(network, FIRST),
  forwardSlim: (network) => forwardPass(network, SLIM),
  sumContexts: sumBoth,
  storedLogit: (node) => logitOf(storedOutput, node),

  /** Which of 16 pixels seem wrong, as bits. Each has a node for either bit of `guess`. */
  patchFlips(network, guess) {
    const flips = scalar.hold(0);
    repeat(16, (pixel) => {
      const node = add(
        add(mul(network, NODES), pixel),
        mul(scalar.and(scalar.shiftRight(guess, pixel), 1), 16),
      );
      const isFlipped = scalar.above(logitOf(storedOutput, node), 0);
      assign(flips, scalar.or(flips, scalar.shiftLeft(isFlipped, pixel)));
    });
    return flips;
  },

  learnedLogit: (node) => logitOf(learningOutput.numbers, node),

  /** One step of gradient descent on the cost of a bit. */
  learn(node, error) {
    const [output, place] = [learningOutput.numbers, mul(node, SECOND)];
    const rate = int16.splat(scalar.shiftRight(error, 3));
    const step = int16.roundedProduct(load(secondUnits, 0, SECOND), rate);
    store(output, place, int16.add(load(output, place, SECOND), step));
  },

  /** Give `count` values from that of `row` on the sum of that row and of the rows from `zero`. */
  addRows(row, zero, count) {
    const own = hold(load(rows, row, FIRST));
    repeat(count, (value) => {
      const offset = mul(value, INPUT_BYTES * FIRST);
      store(rows, add(row, offset), int8.add(own, load(rows, add(zero, offset), FIRST)));
    });
  },
});
