/** What smoothing draws on: the next level's contexts must see the canvas as the encoder did. */

import { bitsAt } from "../canvas.js";

/** @import { Canvas } from "../canvas.js" */

/** A copy of some whole rows of the canvas, whose pixels keep their places. */
export class Band {
  /**
   * @param {Canvas} canvas
   * @param {number} top
   * @param {number} bottom
   */
  constructor(canvas, top, bottom) {
    this.canvas = canvas;
    /** The place of the first pixel. */
    this.offset = canvas.place(0, top);
    this.words = canvas.words.slice(this.offset >> 5, canvas.place(0, bottom) >> 5);
  }

  /** @param {number} place */
  at(place) {
    return (this.words[(place - this.offset) >> 5] >> place) & 1;
  }

  /**
   * Give a pixel the other colour than it has on the canvas.
   * @param {number} place
   */
  drop(place) {
    this.words[(place - this.offset) >> 5] ^= (1 ^ this.at(place) ^ this.canvas.at(place)) << place;
  }

  /**
   * The eight neighbours of a pixel as bits, clockwise, each 1 if it has the other colour.
   * @param {number} place
   */
  unlikeNeighbours(place) {
    const { words, canvas } = this;
    const left = place - this.offset - 1;
    const above = bitsAt(words, left - canvas.stride) & 7;
    const own = bitsAt(words, left);
    const below = bitsAt(words, left + canvas.stride);
    const backwards = ((below & 4) << 2) | ((below & 2) << 4) | ((below & 1) << 6);
    return (above | ((own & 4) << 1) | backwards | ((own & 1) << 7)) ^ (own & 2 ? 0xff : 0);
  }
}
