/** How much work a tile's bytes pay for. A unit is about one pixel that a model is asked for. */

import { LimitError } from "../errors.js";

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
   */
  constructor(size, maxWork) {
    this.size = size;
    this.maxWork = maxWork;
    this.work = size * maxWork;
  }

  /**
   * Throw a `LimitError` if the bytes do not pay for so much work.
   * @param {number} work
   */
  check(work) {
    if (work <= this.work) return;
    const [size, most] = [this.size, this.maxWork].map((count) => count.toLocaleString("en-US"));
    throw new LimitError(
      `${size} bytes of a tile ask for more work than the limit of ${most} for each byte; ` +
        "raise maxWork if you trust it",
    );
  }
}
