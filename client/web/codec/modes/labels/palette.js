/** A palette's colours. Each is coded when its label first appears, and the rest at the end. */

import { OPAQUE, vocColour } from "./colours.js";
import { CHANNEL, COLOUR } from "./contexts.js";

/** @import { Predictor } from "./walk.js" */

export class Palette {
  /** @type {Map<number, number>} those that have arrived, by index */
  colours = new Map();
  #last = 0;

  /** @param {number} size */
  constructor(size) {
    this.size = size;
  }

  /**
   * Whether there is a colour for `label` that is still to come.
   * @param {number} label
   */
  lacks(label) {
    return label >= 0 && label < this.size && !this.colours.has(label);
  }

  /**
   * Read a label's colour, without keeping it.
   * @param {Predictor} predictor
   * @param {number} index
   */
  read(predictor, index) {
    const defaults = [vocColour(index), this.#last, OPAQUE | (index * 0x010101)];
    const found = defaults.find((_, number) => predictor.counted(COLOUR + number));
    if (found !== undefined) return found;
    let colour = predictor.counted(COLOUR + 3) ? OPAQUE : 0;
    for (let shift = colour ? 23 : 31, bit = 0; shift >= 0; shift--) {
      bit = predictor.counted(CHANNEL + (shift >= 24 ? 16 : 0) + 2 * (shift & 7) + bit);
      colour |= bit << shift;
    }
    return colour;
  }

  /**
   * @param {number} index
   * @param {number} colour
   */
  keep(index, colour) {
    this.colours.set(index, colour);
    this.#last = colour;
  }
}
