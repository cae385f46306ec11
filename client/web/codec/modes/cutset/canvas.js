/** A tile's pixels as bits, 1 for ink and 0 for paper, with a margin that no window sees beyond. */

import { Heap, ScratchSlot } from "../../simd/heap.js";

const MARGIN = 64;
const MAX_SIDE = 16384 + 2 * MARGIN;

/** It has room for the largest tile and for version 2's networks. Untouched pages cost nothing. */
export const heap = new Heap(40 << 20);
const words = heap.int32((MAX_SIDE * MAX_SIDE) / 32 + 16);
const unaligned = new DataView(words.buffer, words.byteOffset, words.byteLength);
const scratchSlot = new ScratchSlot(words);
/** The canvas whose turn it is, for the kernels. */
export const canvasBytes = new Uint8Array(words.buffer, words.byteOffset, words.byteLength);

/**
 * The 32 bits from a place on, the first lowest.
 * @param {Int32Array} plane
 * @param {number} place
 */
export function bitsAt(plane, place) {
  return (plane[place >> 5] >>> place) | ((plane[(place >> 5) + 1] << 1) << ~place);
}

/**
 * A pixel is addressed by its place, and rows are `stride` apart, which is a whole number of words.
 * Canvases take turns on the heap: only the latest to call `take` may be read and written.
 */
export class Canvas {
  #own;

  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.stride = ((width + 31) & ~31) + 2 * MARGIN;
    this.#own = new Int32Array((this.stride >> 5) * (height + 2 * MARGIN));
  }

  take() {
    scratchSlot.take(this.#own);
  }

  get words() {
    return words;
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  place(x, y) {
    return (Math.imul(y + MARGIN, this.stride) + x + MARGIN) | 0;
  }

  /** @param {number} place */
  at(place) {
    return (words[place >> 5] >> place) & 1;
  }

  /**
   * At least 25 pixels of a row, the leftmost lowest.
   * @param {number} start
   */
  few(start) {
    return unaligned.getInt32(start >> 3, true) >> (start & 7);
  }

  /**
   * Three rows of three pixels, the top left one lowest.
   * @param {number} corner
   */
  square(corner) {
    const lower =
      (this.few(corner + this.stride) & 7) | ((this.few(corner + 2 * this.stride) & 7) << 3);
    return (this.few(corner) & 7) | (lower << 3);
  }

  /**
   * The pixels of a line as bits, the first lowest.
   * @param {number} start
   * @param {number} step 1 or `stride`
   * @param {number} count from 1 to 32
   */
  bits(start, step, count) {
    if (step === 1) return bitsAt(words, start) & (-1 >>> -count);
    let bits = 0;
    for (let i = 0, word = start >> 5; i < count; i++, word = (word + (step >> 5)) | 0) {
      bits |= ((words[word] >> start) & 1) << i;
    }
    return bits;
  }

  /**
   * The number whose bit `i` says that pixels `i` and `i + 1` of a line differ.
   * @param {number} start
   * @param {number} step 1 or `stride`
   * @param {number} length from 1 to 32
   */
  changes(start, step, length) {
    return changesIn(this.at(start), this.bits(start + step, step, length), length);
  }

  /**
   * Flip those pixels from `start` on whose bits are set. They must lie in one word.
   * @param {number} start
   * @param {number} bits
   */
  flip(start, bits) {
    words[start >> 5] ^= bits << start;
  }

  /**
   * Set pixels of a row.
   * @param {number} start
   * @param {number} count from 1 to 32
   * @param {number} bits
   */
  put(start, count, bits) {
    const word = start >> 5;
    const mask = -1 >>> -count;
    words[word] ^= (words[word] ^ (bits << start)) & (mask << start);
    if ((start & 31) + count <= 32) return;
    words[word + 1] ^= (words[word + 1] ^ (bits >>> -start)) & (mask >>> -start);
  }

  /** Give each pixel of the margin the value of the tile's nearest pixel. */
  extendEdges() {
    const { stride, width, height } = this;
    for (let y = 0; y < height; y++) {
      const left = this.place(0, y);
      for (let x = 0; x < MARGIN; x += 32) {
        this.put(left - MARGIN + x, 32, 0 - this.at(left));
        this.put(left + width + x, 32, 0 - this.at(left + width - 1));
      }
    }
    const pitch = stride >> 5;
    const top = this.place(-MARGIN, 0) >> 5;
    const bottom = this.place(-MARGIN, height - 1) >> 5;
    for (let y = 1; y <= MARGIN; y++) {
      words.copyWithin(top - y * pitch, top, top + pitch);
      words.copyWithin(bottom + y * pitch, bottom, bottom + pitch);
    }
  }
}

/**
 * `Canvas.changes` of a line that has been read.
 * @param {number} first its pixel 0
 * @param {number} rest the others
 * @param {number} length
 */
export function changesIn(first, rest, length) {
  return (rest ^ ((rest << 1) | first)) & (-1 >>> -length);
}
