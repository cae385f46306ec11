/** The work budget of a tile. A unit of work is about one pixel that a model is asked for. */

import { LimitError } from "../errors.js";
import { tooSlow } from "./estimate.js";

/** For each byte. */
export const MAX_WORK = 2_000_000;
/** The least that surrounds a payload; they count from its first byte on. */
export const FRAME_BYTES = 3;

/** It is no instance, so that the element needs none of the class. */
export const UNLIMITED = /** @type {WorkBudget} */ ({ work: Infinity, check(_) {} });

/** The bytes of a tile so far, and the work that each may ask for. */
export class WorkBudget {
  /**
   * @param {number} size
   * @param {number} maxWork
   * @param {number} ceiling the work that `maxSeconds` leaves time for
   */
  constructor(size, maxWork, ceiling) {
    this.size = size;
    this.maxWork = maxWork;
    this.ceiling = ceiling;
    this.work = Math.min(size * maxWork, ceiling);
  }

  /**
   * The work budget for a further part of the tile. It has the time that `cost` leaves.
   * @param {number} cost
   */
  after(cost) {
    return new WorkBudget(this.size, this.maxWork, this.ceiling - cost);
  }

  /**
   * Throw a `LimitError` if so much work is over the work budget.
   * @param {number} work
   */
  check(work) {
    if (work <= this.work) return;
    const [size, most] = [this.size, this.maxWork].map((count) => count.toLocaleString("en-US"));
    if (work > this.ceiling) throw tooSlow(`a tile of ${size} bytes`);
    throw new LimitError(
      `${size} bytes of a tile ask for more work than the limit of ${most} for each byte; ` +
        "raise maxWork if you trust it",
    );
  }
}
