/** Small integer networks, which give the logit of a bit from a window and twelve features. */

import { assemble } from "../simd/assembler.js";
import { Heap, ScratchSlot } from "../simd/heap.js";
import { hold, int16, int32, load, scalar, store } from "../simd/vectors.js";
import { sumOf } from "./hashing.js";

/** @import { Code } from "../simd/assembler.js" */
/** @import { WeightsFile } from "./weights.js" */

/** There is room for those of three weights files: cutset mode's, label mode's and that of stacks. */
export const FIRST_OF_LABELS = 12;
export const FIRST_OF_STACKS = FIRST_OF_LABELS + 10;
export const NETWORKS = FIRST_OF_STACKS + 8;
export const CONTEXTS = 3;

const LANES = 16;
const INPUT_BYTES = 26;
const FEATURES = 12;
const FEATURE_VALUES = 64;
const HEADS = 10;
const FIRST = 32;
const SECOND = 16;
const MAX_UNIT = 4095;
const MAX_OUTPUT = 1 << 19;

// The first layer is a sum of rows, one for each byte of the window and for each feature. Rows go
// by value and then by input, at an odd pitch, so that the common values share no cache set.
const BYTE_PITCH = INPUT_BYTES + 1;
const FEATURE_PITCH = FEATURES + 1;
const FEATURE_ROWS = 256 * BYTE_PITCH;
const ROWS = FEATURE_ROWS + FEATURE_VALUES * FEATURE_PITCH;

const heap = new Heap(15 << 20);
const rows = heap.int16(NETWORKS * ROWS * FIRST);
/** Network, head, pair of first units, second unit, and which of the pair. */
const second = heap.int16(NETWORKS * HEADS * FIRST * SECOND);
const bias = heap.int32(NETWORKS * HEADS * SECOND);
const masks = heap.int16(NETWORKS * CONTEXTS * LANES);
const firstUnits = heap.int16(FIRST);
const secondUnits = heap.int32(SECOND);

/** The output weights as trained, and those of the tile that is being decoded. */
export const storedOutput = heap.int32(NETWORKS * HEADS * SECOND);
export const learningOutput = new ScratchSlot(heap.int32(storedOutput.length));

/** The inputs of the next prediction. */
export const window = heap.int16(LANES);
export const features = heap.uint8(FEATURES);
/** For each remembered context, the sum that `sumContexts` found. */
export const contextSums = heap.int32(CONTEXTS);

/**
 * @param {Code} network
 * @param {Code} head
 * @param {Int32Array} output
 */
function logit(network, head, output) {
  const { add, mul } = scalar;
  const windowBytes = new Uint8Array(window.buffer, window.byteOffset, INPUT_BYTES);
  /** @type {(first: Code, values: Uint8Array, pitch: number) => (i: Code) => Code[]} */
  const rowOf = (first, values, pitch) => (i) =>
    load(rows, mul(add(add(first, i), mul(scalar.load(values, i), pitch)), FIRST), FIRST);
  const byteRows = scalar.hold(mul(network, ROWS));
  const featureRows = scalar.hold(add(byteRows, FEATURE_ROWS));
  let first = int16.constant(Array(FIRST).fill(0));
  first = int16.accumulate(first, INPUT_BYTES, rowOf(byteRows, windowBytes, BYTE_PITCH));
  first = int16.accumulate(first, FEATURES, rowOf(featureRows, features, FEATURE_PITCH));
  store(firstUnits, 0, int16.max(first, 0));

  const pairs = new Int32Array(firstUnits.buffer, firstUnits.byteOffset, FIRST / 2);
  const place = scalar.hold(placeOf(network, head));
  const sums = int32.accumulate(load(bias, place, SECOND), pairs.length, (i) => {
    const weights = load(second, add(mul(place, FIRST), mul(i, 2 * SECOND)), 2 * SECOND);
    return int16.dotPairs(weights, int32.splat(scalar.load(pairs, i)));
  });
  const units = hold(int32.clamp(int32.shiftRight(sums, 2), 0, MAX_UNIT));
  store(secondUnits, 0, units);
  const products = int32.mul(units, int32.shiftRight(load(output, place, SECOND), 8));
  return scalar.shiftRight(add(int32.total(products), 1024), 11);
}

/**
 * Where the numbers of a head's second units start.
 * @param {Code} network
 * @param {Code} head
 */
function placeOf(network, head) {
  return scalar.mul(scalar.add(scalar.mul(network, HEADS), head), SECOND);
}

export const { storedLogit, learnedLogit, learn, sumContexts, addRows } = await assemble(heap, {
  /** The log odds of a 1, in 32nds. */
  storedLogit: (network, head) => logit(network, head, storedOutput),
  learnedLogit: (network, head) => logit(network, head, learningOutput.numbers),

  /** One step of gradient descent on the latest prediction. */
  learn(network, head, error) {
    const gradient = int32.mul(
      load(secondUnits, 0, SECOND),
      int32.splat(scalar.shiftRight(error, 1)),
    );
    const step = int32.shiftRight(int32.add(gradient, 8192), 14);
    const output = int32.add(load(learningOutput.numbers, placeOf(network, head), SECOND), step);
    store(
      learningOutput.numbers,
      placeOf(network, head),
      int32.clamp(output, -MAX_OUTPUT, MAX_OUTPUT),
    );
  },

  sumContexts(network) {
    const lanes = hold(load(window, 0, LANES));
    for (let context = 0; context < CONTEXTS; context++) {
      const start = scalar.add(scalar.mul(network, CONTEXTS * LANES), context * LANES);
      scalar.store(contextSums, context, sumOf(int16.and(lanes, load(masks, start, LANES))));
    }
  },

  addRows(sum, a, b) {
    store(rows, sum, int16.add(load(rows, a, FIRST), load(rows, b, FIRST)));
  },
});

/**
 * Lay the networks of a weights file out for the kernels, and return its priors.
 * @param {WeightsFile} file
 * @param {number} [first] the number that its first network gets
 */
export function loadNetworks(file, first = 0) {
  const [count, contexts] = file.int16(2);
  const end = first + count;
  for (let network = first; network < end; network++) {
    for (let byte = 0; byte < INPUT_BYTES; byte++) {
      /** @param {number} value */
      const row = (value) => (network * ROWS + value * BYTE_PITCH + byte) * FIRST;
      for (let bit = 1; bit < 256; bit *= 2) {
        rows.set(file.int8(FIRST), row(bit));
        for (let lower = 1; lower < bit; lower++) addRows(row(bit + lower), row(bit), row(lower));
      }
    }
  }
  for (let network = first; network < end; network++) {
    for (let i = 0; i < FEATURES * FEATURE_VALUES; i++) {
      const feature = Math.floor(i / FEATURE_VALUES);
      const row =
        (network * ROWS + FEATURE_ROWS + (i % FEATURE_VALUES) * FEATURE_PITCH + feature) * FIRST;
      rows.set(file.int8(FIRST), row);
      addRows(row, row, row); // a feature's weights count four times
      addRows(row, row, row);
    }
  }
  for (let unit = first * HEADS * FIRST; unit < end * HEADS * FIRST; unit++) {
    const start = (unit & ~1) * SECOND + (unit & 1);
    const weights = file.int8(SECOND);
    for (let j = 0; j < SECOND; j++) second[start + 2 * j] = weights[j];
  }
  /** @type {(array: Int16Array | Int32Array, scale: number) => void} */
  const fill = (array, scale) => {
    const each = array.length / NETWORKS;
    const scaled = Int32Array.from(file.int16(count * each), (weight) => scale * weight);
    array.set(scaled, first * each);
  };
  fill(bias, 32);
  fill(storedOutput, 512);
  fill(masks, 1);
  return file.int32(2 * contexts);
}
