/**
 * Which small shifts of the near guide fit the pixels that are known, and what those shifts say.
 * The 25 bits of the guide's template are what 25 shifts of it say of a pixel.
 */

import { bucketTable } from "../../bits.js";
import { REGION_SIZE } from "./regions.js";

/** The logarithms of the cells' sizes. */
export const [FINE, COARSE] = [2, 3];
export const VOTES = 12;
const SHIFTS = 25;
/** A cell has a byte for each shift, four to a word. The sum of nine cells fits a byte too. */
const WORDS = 7;
const MAX_MISFITS = 63;
const FIT = bucketTable(MAX_MISFITS + 1, [1, 2, 4, 8]);
/** A shift's votes, by how many more misfits it has than the best. */
const WEIGHTS = Uint8Array.from({ length: MAX_MISFITS + 1 }, (_, more) => [9, 3, 1, 1][more] ?? 0);

const sums = new Int32Array(WORDS);
const counts = new Uint8Array(SHIFTS);

export class Misfits {
  /** For each scale, the words of its cells with a border of one, and those of a row. */
  #cells;
  #pitches;

  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    /** @type {(length: number, scale: number) => number} */
    const cells = (length, scale) => ((length + REGION_SIZE) >> scale) + 2;
    this.#pitches = [FINE, COARSE].map((scale) => WORDS * cells(width, scale));
    this.#cells = this.#pitches.map((pitch, i) => new Int32Array(pitch * cells(height, FINE + i)));
  }

  clear() {
    for (const cells of this.#cells) cells.fill(0);
  }

  /**
   * Count the shifts that were wrong of a pixel.
   * @param {number} scale
   * @param {number} x
   * @param {number} y
   * @param {number} template the guide's, for the pixel's true label
   */
  add(scale, x, y, template) {
    const cells = this.#cells[scale - FINE];
    const cell = this.#cell(scale, x, y);
    for (let word = 0, bits = template; bits; word++, bits >>= 4) {
      cells[cell + word] += ((bits & 15) * 0x204081) & 0x01010101;
    }
  }

  /**
   * `VOTES` times how badly the best shift fits, plus the share of votes against the label.
   * @param {number} scale
   * @param {number} x
   * @param {number} y
   * @param {number} template
   */
  vote(scale, x, y, template) {
    const cells = this.#cells[scale - FINE];
    const pitch = this.#pitches[scale - FINE];
    const cell = this.#cell(scale, x, y);
    for (let word = 0; word < WORDS; word++) {
      let sum = 0;
      for (let at = cell + word - pitch; at <= cell + word + pitch; at += pitch) {
        sum = (sum + cells[at - WORDS] + cells[at] + cells[at + WORDS]) | 0;
      }
      sums[word] = sum;
    }
    let least = MAX_MISFITS;
    for (let shift = 0; shift < SHIFTS; shift++) {
      counts[shift] = Math.min((sums[shift >> 2] >> (8 * (shift & 3))) & 255, MAX_MISFITS);
      least = Math.min(least, counts[shift]);
    }
    let against = 0;
    let voters = 0;
    for (let shift = 0; shift < SHIFTS; shift++) {
      const weight = WEIGHTS[counts[shift] - least];
      voters += weight;
      against += weight * ((template >> shift) & 1);
    }
    return VOTES * FIT[least] + Math.ceil(((VOTES - 2) * against) / voters) + +(against === voters);
  }

  /**
   * @param {number} scale
   * @param {number} x
   * @param {number} y
   */
  #cell(scale, x, y) {
    return ((y >> scale) + 1) * this.#pitches[scale - FINE] + ((x >> scale) + 1) * WORDS;
  }
}
