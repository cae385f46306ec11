/** A block's boundary: where it changes colour, and which of its runs take part in a connection. */

import { bitLength, lowest } from "../../../bits.js";
import { changesIn } from "../canvas.js";
import { MAX_RUNS, NUMBER_BITS, rankPairings } from "./pairings.js";

/** @import { Block } from "../grid.js" */

const LONGEST_BOUNDARY = 128;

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
  /** The point of each change, by its number, in half pixels. */
  pointX = new Uint8Array(LONGEST_BOUNDARY);
  pointY = new Uint8Array(LONGEST_BOUNDARY);
  /** The first `asideCount` are both ends of each chord that was set aside. */
  aside = new Uint8Array(LONGEST_BOUNDARY);
  asideCount = 0;
  /** Bit `y - 1` is row `y` of the left side, unless that is in a run that counts as paper. */
  left = 0;
  /** The number of pairings to choose from. */
  choices = 0;
  /** See `rankPairings`. */
  ranked = new Int32Array(14);

  /**
   * Find a block's changes, and rank their pairings.
   * @param {Block} block
   * @param {boolean} isExtended whether the stream has extended connection bits
   */
  trace({ grid: { canvas }, corner, width, height }, isExtended) {
    const { stride } = canvas;
    this.width = width;
    this.height = height;
    this.corner = this.base = canvas.at(corner);
    this.left = canvas.bits(corner + stride, stride, height);
    this.count = this.asideCount = 0;
    const top = canvas.changes(corner, 1, width);
    const right = canvas.changes(corner + width, stride, height);
    const bottom = canvas.changes(corner + height * stride, 1, width);
    const left = changesIn(this.corner, this.left, height);
    for (let rest = top; rest; rest &= rest - 1) {
      this.#add(lowest(rest), 2 * lowest(rest) + 1, 0);
    }
    for (let rest = right; rest; rest &= rest - 1) {
      this.#add(width + lowest(rest), 2 * width, 2 * lowest(rest) + 1);
    }
    for (let rest = bottom; rest; rest ^= 1 << (bitLength(rest) - 1)) {
      this.#add(2 * width + height - bitLength(rest), 2 * bitLength(rest) - 1, 2 * height);
    }
    for (let rest = left; rest; rest ^= 1 << (bitLength(rest) - 1)) {
      this.#add(2 * (width + height) - bitLength(rest), 0, 2 * bitLength(rest) - 1);
    }
    this.runs = this.count >> 1;
    if (isExtended) while (this.count > 2 * MAX_RUNS) this.#setAsideShortestRun();
    else while (this.count > 4) this.#dropShortestInkRun();
    rankPairings(this);
  }

  /**
   * The number of the pairing that has a rank.
   * @param {number} rank
   */
  number(rank) {
    return this.ranked[rank] & ((1 << NUMBER_BITS) - 1);
  }

  /** @param {number} rank */
  energy(rank) {
    return this.ranked[rank] >> NUMBER_BITS;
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
   * @param {number} change
   * @param {number} x
   * @param {number} y
   */
  #add(change, x, y) {
    this.changes[this.count++] = change;
    this.pointX[change] = x;
    this.pointY[change] = y;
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

  /** Without extended connection bits only ink runs go, and count as paper from then on. */
  #dropShortestInkRun() {
    const { changes, count } = this;
    const perimeter = 2 * (this.width + this.height);
    let [shortest, least] = [0, perimeter];
    for (let i = this.base; i < count; i += 2) {
      const length = (i + 1 < count ? changes[i + 1] : changes[0] + perimeter) - changes[i];
      if (length < least) [shortest, least] = [i, length];
    }
    for (let i = 1; i <= least; i++) {
      const t = (changes[shortest] + i) % perimeter;
      if (this.x(t) === 0 && this.y(t) > 0) this.left &= ~(1 << (this.y(t) - 1));
    }
    if (shortest === count - 1) {
      changes.copyWithin(0, 1, count);
      this.base = 0;
    } else {
      changes.copyWithin(shortest, shortest + 2, count);
    }
    this.count -= 2;
  }
}
