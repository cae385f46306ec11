/** The plain preset's last level: a tile's rows under LZMA, for pictures that repeat themselves. */

import { StreamError } from "../../errors.js";
import { Lzma } from "./lzma.js";

/** @import { Legend } from "../../container/legend.js" */
/** @import { Payload } from "../../container/packets.js" */

/** In a payload's first byte: each byte is a difference from the pixel above, or before. */
const [FROM_ABOVE, FROM_BEFORE] = [1, 2];

export class RowReader {
  /** The rows that have arrived whole. */
  count = 0;
  #width;
  #isBilevel;
  #keyBytes;
  #rowBytes;
  #lzma;
  #bytes;

  /**
   * @param {Legend} legend
   * @param {number} width
   * @param {number} height
   */
  constructor({ dtype, channels, sampleBytes }, width, height) {
    this.#width = width;
    this.#keyBytes = channels * sampleBytes;
    this.#isBilevel = dtype === "|b1" && channels === 1;
    this.#rowBytes = this.#isBilevel ? Math.ceil(width / 8) : width * this.#keyBytes;
    this.#lzma = new Lzma(height * this.#rowBytes);
    this.#bytes = new Uint8Array(height * this.#rowBytes);
  }

  /**
   * Invalid bytes are an error only after the packet's check passed.
   * @param {Payload} payload
   */
  read({ bytes, size, whole }) {
    const [lzma, rows, rowFilter] = [this.#lzma, this.#bytes, bytes[0]];
    lzma.read(bytes.subarray(1, Math.max(size, 1)));
    const isInvalid = lzma.isInvalid || (size > 0 && rowFilter > FROM_ABOVE + FROM_BEFORE);
    if (whole && (isInvalid || !lzma.isEnded || lzma.length < rows.length)) {
      throw new StreamError("a plain tile does not hold its rows");
    }
    const [rowBytes, step] = [this.#rowBytes, this.#keyBytes];
    const count = isInvalid ? 0 : Math.floor(lzma.length / rowBytes);
    for (let start = this.count * rowBytes; start < count * rowBytes; start += rowBytes) {
      const end = start + rowBytes;
      rows.set(lzma.output.subarray(start, end), start);
      if (rowFilter & FROM_BEFORE)
        for (let i = start + step; i < end; i++) rows[i] += rows[i - step];
      if (rowFilter & FROM_ABOVE && start)
        for (let i = start; i < end; i++) rows[i] += rows[i - rowBytes];
    }
    this.count = count;
  }

  /**
   * Tell `fill` of each run of one key in a row.
   * @param {number} y
   * @param {(start: number, end: number, low: number, high: number) => void} fill
   */
  forRuns(y, fill) {
    for (let x = 0, end = 1; x < this.#width; x = end++) {
      const [low, high] = [this.#half(x, y, 0), this.#half(x, y, 4)];
      while (end < this.#width && this.#half(end, y, 0) === low && this.#half(end, y, 4) === high) {
        end++;
      }
      fill(y * this.#width + x, y * this.#width + end, low, high);
    }
  }

  /**
   * Four bytes of a pixel's key.
   * @param {number} x
   * @param {number} y
   * @param {number} first
   */
  #half(x, y, first) {
    const row = y * this.#rowBytes;
    if (this.#isBilevel) return first ? 0 : (this.#bytes[row + (x >> 3)] >> (7 - (x & 7))) & 1;
    let half = 0;
    for (let i = Math.min(first + 4, this.#keyBytes) - 1; i >= first; i--) {
      half = (half << 8) | this.#bytes[row + x * this.#keyBytes + i];
    }
    return half;
  }
}
