/**
 * Tables of small integers, such as trained weights. A number is coded as its length in bits, its
 * other bits and its sign. Those before it in its row and its column tell how large it may be.
 */

import { bucketTable } from "../bits.js";
import { countedBit, evenCounts } from "./counts.js";
import { CERTAIN, RangeDecoder } from "./range-decoder.js";

/** Bits of a number. */
const LONGEST = 24;
/** Larger numbers count as this towards what is likely. */
const MAX_SIZE = 63;
const RUNGS = [1, 6, 10, 14, 19, 25, 33, 46, 66, 100, 160, 300];
const SCALE = bucketTable(301, RUNGS);

/** Takes tables off the front of some bytes, one after another. */
export class TableReader {
  #coder = new RangeDecoder();
  #counts = evenCounts(2 * LONGEST * (RUNGS.length + 1));

  /** @param {Uint8Array<ArrayBuffer>} bytes */
  constructor(bytes) {
    this.#coder.supply({ bytes, size: bytes.length, whole: true });
  }

  /**
   * The numbers of the next table, row after row.
   * @param {number} rows
   * @param {number} columns
   */
  read(rows, columns) {
    const table = new Int32Array(rows * columns);
    const divisor = this.#number(RUNGS.length);
    const above = new Int32Array(columns).fill(16); // the recent sizes are in 16ths
    for (let i = 0, left = 16; i < table.length; i++) {
      const column = i % columns;
      const number = this.#number(SCALE[Math.min(left + above[column], SCALE.length - 1)]);
      const size = 16 * Math.min(Math.abs(number), MAX_SIZE);
      left += (size - left) >> 3;
      above[column] += (size - above[column]) >> 3;
      table[i] = divisor * number;
    }
    return table;
  }

  /** @param {number} scale */
  #number(scale) {
    const coder = this.#coder;
    const first = 2 * LONGEST * scale;
    let length = 0;
    while (length < LONGEST - 1 && countedBit(coder, this.#counts, first + length)) length++;
    if (length === 0) return 0;
    let size = length > 1 ? 2 + countedBit(coder, this.#counts, first + LONGEST + length) : 1;
    for (; length > 2; length--) size = 2 * size + coder.bit(CERTAIN / 2);
    return coder.bit(CERTAIN / 2) ? -size : size;
  }
}
