/**
 * Turns kernels into a WebAssembly module while the decoder loads, so that there is no build step.
 *
 * JavaScript has no vector arithmetic, and the models are little else. A kernel is a function that
 * runs once, on stand-ins for its arguments, and whose operations return the code for their result.
 */

import { StreamcodecError } from "../errors.js";

/** @import { Heap } from "./heap.js" */

/**
 * The instructions that leave one value on the stack.
 * @typedef {number[]} Code
 */

/**
 * A 32-bit integer.
 * @typedef {Code | number} Scalar
 */

export const I32 = 0x7f;
const I64 = 0x7e;
export const V128 = 0x7b;

const IF = [0x04, 0x40];
const LOOP = [0x03, 0x40];
const END = 0x0b;
const BRANCH_IF = 0x0d;
const LOCAL_GET = 0x20;
const LOCAL_SET = 0x21;
const I32_CONST = 0x41;
const I32_LESS = 0x48;
const I32_ADD = 0x6a;

/** The kernel being assembled: the type of each argument and local, and the code so far. */
let current = { locals: [I32], body: [END] };

/**
 * A number in signed LEB128, which is valid as unsigned too if it is not negative.
 * @param {number} value
 * @returns {number[]}
 */
export function leb(value) {
  const isLast = value >= -0x40 && value < 0x40;
  return isLast ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...leb(value >> 7)];
}

/**
 * @param {Scalar} value
 * @returns {Code}
 */
export function code(value) {
  return typeof value === "number" ? [I32_CONST, ...leb(value)] : value;
}

/**
 * Add a statement to the kernel.
 * @param {number[]} instructions
 */
export function emit(instructions) {
  current.body.push(...instructions);
}

/**
 * Work a value out now, into a new local; return the code that reads it.
 * @param {number} type
 * @param {Code} value
 * @returns {Code}
 */
export function local(type, value) {
  const variable = [LOCAL_GET, ...leb(current.locals.push(type) - 1)];
  assign(variable, value);
  return variable;
}

/**
 * @param {Code} variable from `local`
 * @param {Code} value
 */
export function assign([, ...index], value) {
  emit([...value, LOCAL_SET, ...index]);
}

/**
 * A loop in the kernel, for each index from 0 up to `count`, which is at least 1.
 * @param {Scalar} count
 * @param {(index: Code) => void} body
 */
export function repeat(count, body) {
  const index = local(I32, code(0));
  emit(LOOP);
  body(index);
  assign(index, [...index, ...code(1), I32_ADD]);
  emit([...index, ...code(count), I32_LESS, BRANCH_IF, 0, END]);
}

/**
 * A loop in the kernel, over the places of the set bits in two words, from the lowest up.
 * @param {Scalar} low
 * @param {Scalar} high
 * @param {(place: Code) => void} body
 */
export function forEachBit(low, high, body) {
  const [CONST, WIDEN, NARROW, IS_ZERO, NOT, LOWEST] = [0x42, 0xad, 0xa7, 0x50, 0x45, 0x7a];
  const [SUB, AND, OR, SHIFT] = [0x7d, 0x83, 0x84, 0x86];
  const bits = local(I64, [...code(low), WIDEN, ...code(high), WIDEN, CONST, 32, SHIFT, OR]);
  const hasAny = [...bits, IS_ZERO, NOT];
  emit([...hasAny, ...IF, ...LOOP]);
  body(local(I32, [...bits, LOWEST, NARROW]));
  assign(bits, [...bits, ...bits, CONST, 1, SUB, AND]);
  emit([...hasAny, BRANCH_IF, 0, END, END]);
}

/**
 * Compile kernels to functions of 32-bit integers. One that returns nothing gives 0.
 * @template {string} Name
 * @param {Heap} heap
 * @param {Record<Name, (...args: Code[]) => Scalar | void>} kernels
 * @returns {Promise<Record<Name, (...args: number[]) => number>>}
 */
export async function assemble(heap, kernels) {
  const entries = Object.entries(kernels);
  const types = entries.map(([, { length }]) => [0x60, length, ...Array(length).fill(I32), 1, I32]);
  const binary = Uint8Array.from([
    ...[0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    ...section(1, types),
    ...section(2, [[...name("heap"), ...name("memory"), 0x02, 0, 0]]),
    ...section(3, Array.from(entries.keys(), leb)),
    ...section(
      7,
      entries.map(([key], i) => [...name(key), 0x00, i]),
    ),
    ...section(
      10,
      entries.map(([, kernel]) => sized(trace(kernel))),
    ),
  ]);
  try {
    const { instance } = await WebAssembly.instantiate(binary, { heap: { memory: heap.memory } });
    return /** @type {Record<Name, (...args: number[]) => number>} */ (instance.exports);
  } catch (cause) {
    throw new StreamcodecError(
      "the decoder needs WebAssembly with SIMD; update the browser, or allow 'wasm-unsafe-eval' " +
        "in the page's Content-Security-Policy",
      { cause },
    );
  }
}

/** @param {(...args: Code[]) => Scalar | void} kernel */
function trace(kernel) {
  current = { locals: Array(kernel.length).fill(I32), body: [] };
  const result = kernel(...current.locals.map((_, i) => [LOCAL_GET, i]));
  const locals = current.locals.slice(kernel.length).map((type) => [1, type]);
  return [...list(locals), ...current.body, ...code(result ?? 0), END];
}

/**
 * @param {number} id
 * @param {number[][]} items
 */
function section(id, items) {
  return [id, ...sized(list(items))];
}

/** @param {number[][]} items */
function list(items) {
  return leb(items.length).concat(...items);
}

/** @param {number[]} bytes */
function sized(bytes) {
  return leb(bytes.length).concat(bytes);
}

/** @param {string} text */
function name(text) {
  return sized([...new TextEncoder().encode(text)]);
}
