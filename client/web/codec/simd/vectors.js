/** The operations that kernels are written in: on scalars, and on vectors of any length. */

import { assign, code, emit, I32, leb, local, repeat, V128 } from "./assembler.js";

/** @import { Code, Scalar } from "./assembler.js" */
/** @import { Numbers } from "./heap.js" */

/**
 * A vector, in parts of 128 bits. It is worked out anew wherever it is used, unless it is held.
 * @typedef {Code[]} Vector
 */

/** @param {number} opcode */
const simd = (opcode) => [0xfd, ...(opcode < 0x80 ? [opcode] : [opcode, 1])];

/** @type {(opcode: number) => (a: Scalar, b: Scalar) => Code} */
const scalarOp = (opcode) => (a, b) => [...code(a), ...code(b), opcode];

export const scalar = {
  add: scalarOp(0x6a),
  sub: scalarOp(0x6b),
  mul: scalarOp(0x6c),
  and: scalarOp(0x71),
  or: scalarOp(0x72),
  /** 1 if `a > b`, and else 0. */
  above: scalarOp(0x4a),
  shiftLeft: scalarOp(0x74),
  shiftRight: scalarOp(0x75),
  /** @param {Scalar} value */
  countOnes: (value) => [...code(value), 0x69],
  /** @type {(value: Scalar, least: number, most: number) => Code} */
  clamp: (value, least, most) =>
    int32.clamp(int32.splat(value), least, most)[0].concat(simd(0x1b), 0),
  /** @param {Scalar} value */
  hold: (value) => local(I32, code(value)),

  /**
   * @param {Numbers} array
   * @param {Scalar} index
   */
  load(array, index) {
    const opcode = { 1: 0x2d, 2: 0x2e, 4: 0x28 }[array.BYTES_PER_ELEMENT] ?? 0;
    return [...address(array, index), opcode, 0, ...leb(array.byteOffset)];
  },

  /**
   * @param {Int16Array | Int32Array} array
   * @param {Scalar} index
   * @param {Scalar} value
   */
  store(array, index, value) {
    const opcode = array.BYTES_PER_ELEMENT === 2 ? 0x3b : 0x36;
    emit([...address(array, index), ...code(value), opcode, 0, ...leb(array.byteOffset)]);
  },
};

/**
 * `length` numbers of an array on the heap.
 * @param {Numbers} array
 * @param {Scalar} start
 * @param {number} length
 * @returns {Vector}
 */
export function load(array, start, length) {
  const base = scalar.hold(address(array, start));
  return Array.from({ length: (length * array.BYTES_PER_ELEMENT) / 16 }, (_, part) =>
    base.concat(simd(0x00), 0, leb(array.byteOffset + 16 * part)),
  );
}

/**
 * @param {Numbers} array
 * @param {Scalar} start
 * @param {Vector} vector
 */
export function store(array, start, vector) {
  const base = scalar.hold(address(array, start));
  for (const [i, part] of vector.entries()) {
    emit(base.concat(part, simd(0x0b), 0, leb(array.byteOffset + 16 * i)));
  }
}

/**
 * A lane for each of the numbers at `start + offsets[i]`, and zeros up to a whole part.
 * @param {Int16Array} array
 * @param {Scalar} start
 * @param {number[]} offsets none below 0
 * @returns {Vector}
 */
export function gather(array, start, offsets) {
  const base = scalar.hold(address(array, start));
  const parts = int16.constant(Array(8 * Math.ceil(offsets.length / 8)).fill(0));
  for (const [i, offset] of offsets.entries()) {
    parts[i >> 3] = base.concat(
      parts[i >> 3],
      simd(0x55),
      0,
      leb(array.byteOffset + 2 * offset),
      i & 7,
    );
  }
  return hold(parts);
}

/**
 * The bits of `a` where `mask` has them set, and those of `b` elsewhere.
 * @param {Vector} mask
 * @param {Vector} a
 * @param {Vector} b
 * @returns {Vector}
 */
export function select(mask, a, b) {
  return mask.map((part, i) => a[i].concat(b[i], part, simd(0x52)));
}

/**
 * Work a vector out now, for a result that is used more than once.
 * @param {Vector} vector
 * @returns {Vector}
 */
export function hold(vector) {
  return vector.map((part) => local(V128, part));
}

/**
 * Give a vector that is held a new value.
 * @param {Vector} held
 * @param {Vector} value
 */
export function update(held, value) {
  for (const [i, part] of value.entries()) assign(held[i], part);
}

/**
 * @param {Numbers} array
 * @param {Scalar} index
 */
function address(array, index) {
  return scalar.mul(index, array.BYTES_PER_ELEMENT);
}

/**
 * The operations on signed lanes of one width. A second operand may be a number for all lanes,
 * and one that is shorter than the first is repeated.
 * @param {Int16ArrayConstructor | Int32ArrayConstructor} Lanes
 */
function operations(Lanes) {
  const count = 16 / Lanes.BYTES_PER_ELEMENT;
  /** @type {(short: number, long: number) => Code} */
  const opcode = (short, long) => simd(count === 8 ? short : long);

  /** @type {(numbers: number[]) => Vector} */
  const constant = (numbers) =>
    Array.from({ length: numbers.length / count }, (_, i) => {
      const lanes = Lanes.from(numbers.slice(i * count, (i + 1) * count));
      return [...simd(0x0c), ...new Uint8Array(lanes.buffer)];
    });

  /** @type {(short: number, long: number) => (a: Vector, b: Vector | number) => Vector} */
  const binary = (short, long) => (a, b) => {
    const parts = typeof b === "number" ? constant(Array(count).fill(b)) : b;
    return a.map((part, i) => part.concat(parts[i % parts.length], opcode(short, long)));
  };

  /** @type {(short: number, long: number) => (a: Vector, bits: number) => Vector} */
  const shift = (short, long) => (a, bits) =>
    a.map((part) => part.concat(code(bits), opcode(short, long)));

  const add = binary(0x8e, 0xae);
  const min = binary(0x96, 0xb6);
  const max = binary(0x98, 0xb8);
  return {
    constant,
    add,
    min,
    max,
    sub: binary(0x91, 0xb1),
    mul: binary(0x95, 0xb5),
    and: binary(0x4e, 0x4e),
    or: binary(0x50, 0x50),
    xor: binary(0x51, 0x51),
    /** All bits are set in the lanes where `a > b`. */
    above: binary(0x31, 0x3b),
    equal: binary(0x2d, 0x37),
    shiftLeft: shift(0x8b, 0xab),
    shiftRight: shift(0x8c, 0xac),
    /** @type {(a: Vector) => Vector} */
    abs: (a) => a.map((part) => part.concat(opcode(0x80, 0xa0))),
    /** @type {(a: Vector, least: number, most: number) => Vector} */
    clamp: (a, least, most) => min(max(a, least), most),
    /** @type {(value: Scalar) => Vector} */
    splat: (value) => hold([code(value).concat(opcode(0x10, 0x11))]),

    /**
     * `start` plus `term(i)` for each `i` below `times`. It is a loop, because a compiler that is
     * given all the terms at once runs out of registers.
     * @param {Vector} start
     * @param {Scalar} times
     * @param {(i: Code) => Vector} term
     */
    accumulate(start, times, term) {
      const sum = hold(start);
      repeat(times, (i) => update(sum, add(sum, term(i))));
      return sum;
    },
  };
}

/** @type {(opcode: number) => (a: Vector, b: Vector) => Vector} */
const lanewise = (opcode) => (a, b) =>
  a.map((part, i) => part.concat(b[i % b.length], simd(opcode)));

/**
 * The lanes of 8 bits that pass a comparison, as bits, for 32 lanes at most.
 * @type {(opcode: number) => (a: Vector) => Code}
 */
const comparedWithZero = (opcode) => (a) =>
  lanewise(opcode)(a, int16.constant(Array(8).fill(0)))
    .map((part, i) => scalar.shiftLeft(part.concat(simd(0x64)), 16 * i))
    .reduce(scalar.or);

export const int8 = {
  add: lanewise(0x6e),
  saturatedAdd: lanewise(0x6f),
  equal: lanewise(0x23),
  /** The lanes of 16 that others name by number, and 0 for any higher number. */
  pick: lanewise(0x0e),

  /** @type {(value: Scalar) => Vector} */
  splat: (value) => hold([code(value).concat(simd(0x0f))]),

  /** @type {(a: Vector, bits: number) => Vector} It takes the lanes to have no sign. */
  shiftRight: (a, bits) => a.map((part) => part.concat(code(bits), simd(0x6d))),

  /** @type {(array: Uint8Array, places: Code[]) => Vector} For 16 places. */
  gather: (array, places) => [
    places.reduce(
      (lanes, place, i) => place.concat(lanes, simd(0x54), 0, leb(array.byteOffset), i),
      int16.constant(Array(8).fill(0))[0],
    ),
  ],

  /** @type {(a: Vector) => Code} The signs of 16 lanes, as bits. */
  signBits: ([part]) => part.concat(simd(0x64)),

  /** @type {(a: Vector) => Vector} */
  widen: (a) => hold(a).flatMap((part) => [part.concat(simd(0x87)), part.concat(simd(0x88))]),

  positiveBits: comparedWithZero(0x27),
  nonZeroBits: comparedWithZero(0x24),
};

export const int16 = {
  ...operations(Int16Array),

  /**
   * Multiply lanes, and add each two neighbouring products into a lane of 32 bits.
   */
  dotPairs: lanewise(0xba),

  /** Multiply lanes, over 32768 and rounded. */
  roundedProduct: lanewise(0x82),

  /** @type {(a: Vector) => Vector} */
  widen: (a) => hold(a).flatMap((part) => [part.concat(simd(0xa7)), part.concat(simd(0xa8))]),

  /**
   * The signs of 16 lanes, as bits.
   * @type {(a: Vector) => Code}
   */
  signBits: ([low, high]) => low.concat(high, simd(0x65), simd(0x64)),
};

export const int32 = {
  ...operations(Int32Array),

  /**
   * The same lanes in 16 bits, which they must fit.
   * @type {(a: Vector) => Vector}
   */
  narrow: (a) => a.flatMap((part, i) => (i % 2 ? [] : [part.concat(a[i + 1], simd(0x85))])),

  /**
   * The sum of all lanes.
   * @param {Vector} a
   */
  total(a) {
    const [sums] = hold([a.reduce((sum, part) => sum.concat(part, simd(0xae)))]);
    return [0, 1, 2, 3].map((lane) => sums.concat(simd(0x1b), lane)).reduce(scalar.add);
  },
};
