/** A block's boundary: where it changes colour, and the ways to pair those changes by chords. */

import { lowest } from "../../bits.js";

/** @import { Block } from "../grid.js" */

const MOST_CHANGES = 8;
const LONGEST_BOUNDARY = 128;
const NUMBER_BITS = 5;

/**
 * The pairings without crossings of the changes from `first` up to `end`, in lexicographic order.
 * @param {number} first
 * @param {number} end
 * @returns {Generator<number[]>} both ends of each chord
 */
function* pairings(first, end) {
  if (first === end) yield [];
  for (let partner = first + 1; partner < end; partner += 2) {
    for (const inside of pairings(first + 1, partner)) {
      for (const outside of pairings(partner + 1, end)) {
        yield [first, partner, ...inside, ...outside];
      }
    }
  }
}

/** The pairings of 0 to 4 runs, by number. */
export const PAIRINGS = [0, 2, 4, 6, 8]
  .flatMap((changes) => [...pairings(0, changes)])
  .map((ends) => Uint8Array.from(ends));
const FIRST_NUMBER = [0, 1, 2, 4, 9, PAIRINGS.length];

/** The boundary of the block that was last traced. */
export class Outline {
  width = 0;
  height = 0;
  /** The colour of the top left corner. */
  corner = 0;
  /** The same, if the runs that were set aside had not been there. */
  base = 0;
  runs = 0;
  /** The first `count` are the changes that are left to pair, clockwise. */
  changes = new Uint8Array(LONGEST_BOUNDARY);
  count = 0;
  /** The first `asideCount` are both ends of each chord that was set aside. */
  aside = new Uint8Array(LONGEST_BOUNDARY);
  asideCount = 0;
  /** The number of pairings to choose from. */
  choices = 0;
  #ranked = new Int32Array(14);

  /**
   * Find a block's changes, and rank their pairings.
   * @param {Block} block
   */
  trace({ grid: { canvas }, corner, width, height }) {
    const { stride } = canvas;
    const opposite = corner + height * stride + width;
    this.width = width;
    this.height = height;
    this.corner = this.base = canvas.pixels[corner];
    this.count = this.asideCount = 0;
    this.#addChanges(0, canvas.changes(corner, 1, width));
    this.#addChanges(width, canvas.changes(corner + width, stride, height));
    this.#addChanges(width + height, canvas.changes(opposite, -1, width));
    this.#addChanges(2 * width + height, canvas.changes(opposite - width, -stride, height));
    this.runs = this.count >> 1;
    while (this.count > MOST_CHANGES) this.#setAsideShortestRun();
    this.#rank();
  }

  /**
   * The number of the pairing that has a rank.
   * @param {number} rank
   */
  number(rank) {
    return this.#ranked[rank] & ((1 << NUMBER_BITS) - 1);
  }

  /** @param {number} rank */
  energy(rank) {
    return this.#ranked[rank] >> NUMBER_BITS;
  }

  /**
   * The column of the boundary's pixel `t`, which may be the first one over again.
   * @param {number} t
   */
  x(t) {
    return Math.max(Math.min(t, this.width, 2 * this.width + this.height - t), 0);
  }

  /** @param {number} t */
  y(t) {
    const { width, height } = this;
    return Math.max(Math.min(t - width, height, 2 * (width + height) - t), 0);
  }

  /**
   * The point of change `t`, in half pixels.
   * @param {number} t
   */
  pointX(t) {
    return this.x(t) + this.x(t + 1);
  }

  /** @param {number} t */
  pointY(t) {
    return this.y(t) + this.y(t + 1);
  }

  /**
   * @param {number} first the number of a side's first pixel
   * @param {number} changes on that side, as bits
   */
  #addChanges(first, changes) {
    for (let rest = changes; rest; rest &= rest - 1) {
      this.changes[this.count++] = first + lowest(rest);
    }
  }

  #setAsideShortestRun() {
    const { changes, count } = this;
    let shortest = 0;
    for (let i = 1; i < count - 1; i++) {
      if (changes[i + 1] - changes[i] < changes[shortest + 1] - changes[shortest]) shortest = i;
    }
    const overCorner = changes[0] + 2 * (this.width + this.height) - changes[count - 1];
    if (overCorner < changes[shortest + 1] - changes[shortest]) {
      this.aside[this.asideCount++] = changes[count - 1];
      this.aside[this.asideCount++] = changes[0];
      changes.copyWithin(0, 1, count);
      this.base ^= 1;
    } else {
      this.aside[this.asideCount++] = changes[shortest];
      this.aside[this.asideCount++] = changes[shortest + 1];
      changes.copyWithin(shortest, shortest + 2, count);
    }
    this.count -= 2;
  }

  #rank() {
    const ranked = this.#ranked;
    const first = FIRST_NUMBER[this.count >> 1];
    this.choices = FIRST_NUMBER[(this.count >> 1) + 1] - first;
    for (let i = 0; i < this.choices; i++) {
      const energy = this.choices > 1 ? this.#energyOf(PAIRINGS[first + i]) : 0;
      const entry = (energy << NUMBER_BITS) | (first + i);
      let rank = i;
      for (; rank && ranked[rank - 1] > entry; rank--) ranked[rank] = ranked[rank - 1];
      ranked[rank] = entry;
    }
  }

  /**
   * Twice the odd bonds along the chords of a pairing.
   * @param {Uint8Array} ends
   */
  #energyOf(ends) {
    let energy = 0;
    for (let i = 0; i < ends.length; i += 2) {
      const s = this.changes[ends[i]];
      const e = this.changes[ends[i + 1]];
      const dx = Math.abs(this.pointX(e) - this.pointX(s));
      const dy = Math.abs(this.pointY(e) - this.pointY(s));
      energy += dx + dy + 2 * Math.max(dx, dy);
    }
    return energy;
  }
}
