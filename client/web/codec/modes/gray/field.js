/**
 * The Gaussian Markov random field. The centre of a pixel's distribution is linear in its taps,
 * and so is its scale. A strip is predicted at once, with a lane for each pixel.
 */

import { assemble, repeat } from "../../simd/assembler.js";
import { ScratchSlot } from "../../simd/heap.js";
import { hold, int16, int32, load, scalar, select, store } from "../../simd/vectors.js";
import {
  AXIAL_TAPS,
  DIAGONAL_TAPS,
  FINEST_TAPS,
  heap,
  lines,
  OUTSIDE,
  STRIP,
  VALUE_TAPS,
} from "./taps.js";

/** @import { Code, Scalar } from "../../simd/assembler.js" */
/** @import { Vector } from "../../simd/vectors.js" */
/** @import { Taps } from "./taps.js" */

export const FIELDS = 4;
export const INPUTS = 25;
/** Colour mode adds some. */
export const MAX_INPUTS = INPUTS + 6;
/** A weight of 1. */
export const ONE = 1 << 20;
/** Where the scale's weights begin among a tile's numbers. Those of the centre come first. */
export const SCALE_WEIGHTS = FIELDS * MAX_INPUTS;
export const MAX_SCALE = 2047;

/** A tile's weights, and the predictions about the strip that it is in. */
export const field = new ScratchSlot(heap.int32(2 * SCALE_WEIGHTS + (2 * MAX_INPUTS + 6) * STRIP));
let taken = 0;
/** @param {number} length */
function part(length) {
  taken += length;
  return field.numbers.subarray(taken - length, taken);
}
const centreWeights = part(FIELDS * MAX_INPUTS);
const scaleWeights = part(FIELDS * MAX_INPUTS);
const signed = part(MAX_INPUTS * STRIP);
const magnitudes = part(MAX_INPUTS * STRIP);
export const strip = {
  signed,
  magnitudes,
  /** Of the values; zero in gray mode. */
  offsets: part(STRIP),
  centres: part(STRIP),
  scales: part(STRIP),
  activity: part(STRIP),
  centreGains: part(STRIP),
  scaleGains: part(STRIP),
};

/** What a tile brings to `field` at first: cubic interpolation, directed along any edge. */
export function newField() {
  const numbers = new Int32Array(field.numbers.length);
  for (let i = 0; i < SCALE_WEIGHTS; i++) {
    const kind = [4, 12, 16, 24, INPUTS, MAX_INPUTS].findIndex((end) => i % MAX_INPUTS < end);
    numbers[i] = [10, -1, 0, 0, 8, 0][kind] << 15;
    numbers[SCALE_WEIGHTS + i] = [8, 1, 1, 8, 32, 0][kind] << 13;
  }
  return numbers;
}

/** @type {(value: number) => Vector} */
const lanesOf = (value) => int32.constant(Array(STRIP).fill(value));

/** @type {(inputs: Int32Array, k: Scalar) => Vector} */
const row = (inputs, k) => load(inputs, scalar.mul(k, STRIP), STRIP);

/**
 * Fill in the inputs, and start the centres from their base, the mean of the parents.
 * @param {Taps} taps
 * @param {Code} column of the strip's first pixel, in steps
 * @param {Code} parent the place of the tap whose value stands in for those outside the tile
 */
function readInputs(taps, column, parent) {
  // A lattice has every other column, which is the first number of each pair.
  const firstOfPair = int16.constant([1, 0, 1, 0, 1, 0, 1, 0]);
  /** @type {(place: Scalar) => Vector} */
  const read = (place) =>
    hold(int16.dotPairs(load(lines, scalar.add(column, place), 2 * STRIP), firstOfPair));
  /** @type {(place: number, fallback: Vector) => Vector} */
  const tap = (place, fallback) => {
    const numbers = read(place);
    return hold(select(int32.above(numbers, OUTSIDE), numbers, fallback));
  };
  /** @type {(k: number, signedInput: Vector, magnitude: Vector) => void} */
  const setInput = (k, signedInput, magnitude) => {
    store(signed, k * STRIP, signedInput);
    store(magnitudes, k * STRIP, magnitude);
  };

  const { add, sub, mul, abs, and, above, shiftRight } = int32;
  const parentValue = read(parent);
  const v = taps.values.slice(0, 4).map((place) => tap(place, parentValue));
  const base = hold(shiftRight(add(add(add(v[0], v[1]), add(v[2], v[3])), 2), 2));
  const oneWay = hold(abs(sub(v[0], v[2])));
  const otherWay = hold(abs(sub(v[1], v[3])));
  const gap = hold(shiftRight(sub(add(v[0], v[2]), add(v[1], v[3])), 1));
  /** @type {(a: Vector, b: Vector) => Vector} */
  const gapIfDominates = (a, b) => and(gap, above(add(a, a), add(mul(b, 3), 64)));
  const edgeTerm = sub(gapIfDominates(otherWay, oneWay), gapIfDominates(oneWay, otherWay));
  setInput(INPUTS - 1, edgeTerm, lanesOf(48));

  for (const [k, place] of taps.values.entries()) {
    const difference = hold(sub(v[k] ?? tap(place, parentValue), base));
    setInput(k, difference, abs(difference));
  }
  const own = read(taps.deviations[0]);
  for (const [k, place] of taps.residuals.entries()) {
    setInput(VALUE_TAPS + k, tap(place, lanesOf(0)), tap(taps.deviations[k], own));
  }
  store(strip.centres, 0, base);
}

export const { readFinest, readDiagonal, readAxial, predict, learn } = await assemble(heap, {
  readFinest: (column, parent) => readInputs(FINEST_TAPS, column, parent),
  readDiagonal: (column, parent) => readInputs(DIAGONAL_TAPS, column, parent),
  readAxial: (column, parent) => readInputs(AXIAL_TAPS, column, parent),

  /** Predict the strip from `count` inputs, with the field that has this `number`. */
  predict(number, count, white) {
    /** @type {(inputs: Int32Array, weights: Int32Array) => Vector} */
    const weigh = (inputs, weights) => {
      const sums = int32.accumulate(lanesOf(2048), count, (k) => {
        const weight = scalar.load(weights, scalar.add(scalar.mul(number, MAX_INPUTS), k));
        return int32.mul(row(inputs, k), int32.splat(scalar.shiftRight(weight, 8)));
      });
      return int32.shiftRight(sums, 12);
    };
    const base = int32.add(row(strip.centres, 0), row(strip.offsets, 0));
    const centres = int32.max(int32.add(base, weigh(signed, centreWeights)), 0);
    store(strip.centres, 0, int32.min(centres, int32.splat(white)));
    store(strip.scales, 0, int32.clamp(weigh(magnitudes, scaleWeights), 1, MAX_SCALE));
    const activity = int32.accumulate(lanesOf(0), count, (k) => row(magnitudes, k));
    store(strip.activity, 0, activity);
    store(strip.centreGains, 0, lanesOf(0));
    store(strip.scaleGains, 0, lanesOf(0));
  },

  /** Move a field's weights by the gains of the whole strip. */
  learn(number, count) {
    for (const { weights, inputs, gains, least, most } of [
      {
        weights: centreWeights,
        inputs: signed,
        gains: strip.centreGains,
        least: -2 * ONE,
        most: 2 * ONE,
      },
      { weights: scaleWeights, inputs: magnitudes, gains: strip.scaleGains, least: 0, most: ONE },
    ]) {
      const gain = hold(row(gains, 0));
      repeat(count, (k) => {
        const place = scalar.hold(scalar.add(scalar.mul(number, MAX_INPUTS), k));
        const sum = int32.total(int32.mul(row(inputs, k), gain));
        const weight = scalar.add(
          scalar.load(weights, place),
          scalar.shiftRight(scalar.add(sum, 128), 8),
        );
        scalar.store(weights, place, scalar.clamp(weight, least, most));
      });
    }
  },
});
