/** The memory that kernels and JavaScript share. It never grows, so its arrays stay valid. */

import { StreamcodecError } from "../errors.js";

const PAGE = 65536;
const CACHE_LINE = 64;

/** @typedef {Int8Array | Uint8Array | Int16Array | Int32Array} Numbers */

export class Heap {
  #used = 0;

  /** @param {number} bytes */
  constructor(bytes) {
    if (typeof WebAssembly === "undefined") {
      throw new StreamcodecError("the decoder needs WebAssembly, which is turned off here");
    }
    const pages = Math.ceil(bytes / PAGE);
    this.memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  }

  /** @param {number} length */
  int8(length) {
    return new Int8Array(this.memory.buffer, this.#take(length), length);
  }

  /** @param {number} length */
  uint8(length) {
    return new Uint8Array(this.memory.buffer, this.#take(length), length);
  }

  /** @param {number} length */
  int16(length) {
    return new Int16Array(this.memory.buffer, this.#take(2 * length), length);
  }

  /** @param {number} length */
  int32(length) {
    return new Int32Array(this.memory.buffer, this.#take(4 * length), length);
  }

  /** @param {number} bytes */
  #take(bytes) {
    const start = this.#used;
    this.#used += CACHE_LINE * Math.ceil(bytes / CACHE_LINE);
    return start;
  }
}

/**
 * Room on the heap for state that each tile has its own of. Tiles take turns in it.
 * @template {Numbers} T
 */
export class ScratchSlot {
  /** @type {T | null} */
  #owner = null;

  /** @param {T} numbers on the heap */
  constructor(numbers) {
    this.numbers = numbers;
  }

  /**
   * Move a tile's numbers in, after handing the previous tile's back.
   * @param {T} owner no longer than the slot
   */
  take(owner) {
    if (owner === this.#owner) return;
    this.#owner?.set(this.numbers.subarray(0, this.#owner.length));
    this.numbers.set(owner);
    this.#owner = owner;
  }
}
