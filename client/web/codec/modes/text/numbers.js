/** The model for numbers: a glyph's class, its symbol and its place. */

import { clamp } from "../../bits.js";
import { probability } from "../../entropy/logistic.js";
import { CERTAIN } from "../../entropy/range-decoder.js";
import { Counts, slotOf } from "./counts.js";

/** @import { RangeDecoder } from "../../entropy/range-decoder.js" */

/** What a number stands for. Each field has its own counts and weights. */
export const [
  BREAK,
  COPY,
  TOP,
  BASELINE,
  CLASS_ID,
  HEIGHT,
  WIDTH,
  SYMBOL_KIND,
  RANK,
  INDENT,
  GAP,
  Y_OFFSET,
] = Array(12).keys();
const FIELDS = 12;
/** Binary digits after a number's leading 1. */
const LONGEST = 15;
const [CONTEXTS, INPUTS] = [4, 8];
const WEIGHT_ONE = 65536;
const MAX_WEIGHT = 8 * WEIGHT_ONE;

export class NumberModel {
  #counts = new Counts();
  #weights = new Int32Array(2 * FIELDS * INPUTS).fill(WEIGHT_ONE / 5);
  #contexts = new Int32Array(CONTEXTS);
  #slots = new Int32Array(CONTEXTS);
  #inputs = new Int32Array(INPUTS);

  /**
   * Set the contexts of the next number. Another one is always 0.
   * @param {number[]} contexts three
   */
  given(...contexts) {
    this.#contexts.set(contexts, 1);
    return this;
  }

  /**
   * Read a number below 65,535: the length of `number + 1` in unary, and then its digits.
   * @param {RangeDecoder} coder
   * @param {number} field
   */
  number(coder, field) {
    let length = 0;
    while (length < LONGEST && this.decision(coder, field, length)) length++;
    let value = 1;
    for (let i = 0; i < length; i++) {
      value = 2 * value + this.decision(coder, field, 16 * value + length);
    }
    return value - 1;
  }

  /**
   * Read a number in the order 0, 1, -1, 2, -2 and so on.
   * @param {RangeDecoder} coder
   * @param {number} field
   */
  signed(coder, field) {
    const folded = this.number(coder, field);
    return folded & 1 ? (folded + 1) >> 1 : -folded >> 1;
  }

  /**
   * Read the bit at some node of a number's tree. A flag is node 0 alone.
   * @param {RangeDecoder} coder
   * @param {number} field
   * @param {number} node
   */
  decision(coder, field, node) {
    const [counts, weights, inputs] = [this.#counts, this.#weights, this.#inputs];
    for (let which = 0; which < CONTEXTS; which++) {
      const slot = slotOf(this.#contexts[which], (node * FIELDS + field) * CONTEXTS + which);
      this.#slots[which] = slot;
      inputs[which] = counts.logOdds(slot);
      inputs[CONTEXTS + which] = counts.bias(slot);
    }
    const place = (2 * field + Number(node >= 16)) * INPUTS;
    let odds = 4096;
    for (let i = 0; i < INPUTS; i++) odds += (weights[place + i] >> 6) * inputs[i];
    const pOne = probability(odds >> 13);
    const bit = coder.bit(pOne);
    if (coder.fresh) {
      const error = (bit * CERTAIN - pOne) >> 3;
      for (let i = 0; i < INPUTS; i++) {
        const step = (inputs[i] * error + 2048) >> 12;
        weights[place + i] = clamp(weights[place + i] + step, -MAX_WEIGHT, MAX_WEIGHT);
      }
      for (const slot of this.#slots) counts.count(slot, bit);
    }
    return bit;
  }
}
