/** Motion: each object of the slice before may be shifted, and may take another label. */

import { IS_RENAMED, IS_SHIFTED, NAME_NUMBER, SHIFT_NUMBER } from "./contexts.js";

/** @import { Keys } from "../labels/keys.js" */
/** @import { Plane } from "../labels/stages.js" */
/** @import { LabelWalk, Predictor } from "../labels/walk.js" */

const MAX_OBJECTS = 1024;
const MAX_LENGTH = 15;

export class Moves {
  /** @type {Map<number, { name: number, across: number, down: number }>} */
  byLabel = new Map();
  /** The labels other than the background, in the order in which they first appear. */
  #objects;
  /** What the latest new name added to its label. */
  #lastStep = 0;
  #wasRenamed = 0;
  #wasShifted = 0;

  /**
   * @param {Plane} plane the slice before
   * @param {Keys} keys
   */
  constructor(plane, { background }) {
    const found = new Set();
    for (let y = 0, latest = background; y < plane.height; y++) {
      for (let at = plane.at(0, y), end = at + plane.width; at < end; at++) {
        if (plane.labels[at] === latest) continue;
        latest = plane.labels[at];
        if (latest !== background && found.size < MAX_OBJECTS) found.add(latest);
      }
    }
    /** @type {number[]} */
    this.#objects = [...found];
  }

  /**
   * Read the move of each object, as one step. Return whether all are there.
   * @param {LabelWalk} walk
   */
  read(walk) {
    const { predictor, keys } = walk;
    const low = (1 << Math.min(keys.depth, 16)) - 1;
    while (this.byLabel.size < this.#objects.length) {
      const label = this.#objects[this.byLabel.size];
      const isRenamed = predictor.counted(IS_RENAMED + this.#wasRenamed);
      const step = this.#lastStep + (isRenamed && readNumber(predictor, NAME_NUMBER));
      const isShifted = predictor.counted(IS_SHIFTED + 2 * isRenamed + this.#wasShifted);
      const across = isShifted && readNumber(predictor, SHIFT_NUMBER);
      const down = isShifted && readNumber(predictor, SHIFT_NUMBER);
      if (!walk.commitStep()) return false;
      const key = keys.low(label);
      const name = isRenamed
        ? keys.labelOf((key & ~low) | ((key + step) & low), keys.high(label))
        : label;
      this.byLabel.set(label, { name, across, down });
      this.#lastStep = step & low;
      this.#wasRenamed = Number(name !== label);
      this.#wasShifted = Number((across | down) !== 0);
    }
    return true;
  }
}

/**
 * An Elias gamma code of the magnitude plus one, and then the sign.
 * @param {Predictor} predictor
 * @param {number} first context
 */
function readNumber(predictor, first) {
  let length = 0;
  while (length < MAX_LENGTH && predictor.counted(first + length)) length++;
  let value = 1;
  for (let shift = length - 1; shift >= 0; shift--) {
    value = 2 * value + predictor.counted(first + 16 + (value === 1 ? length - 1 : 15));
  }
  const isNegative = length > 0 && predictor.counted(first + 15);
  return ((isNegative ? 1 - value : value - 1) << 16) >> 16;
}
