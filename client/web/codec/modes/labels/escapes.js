/** The escape for a label that no pixel around has: its rank among recent ones, or its key. */

import { bitLength } from "../../bits.js";
import { IS_RECENT, KEY, NEW_KEY, RANK } from "./contexts.js";

/** @import { Keys } from "./keys.js" */
/** @import { Predictor } from "./walk.js" */

const MAX_RECENT = 256;
const PREFIX_BITS = 14;
/** Of a count of keys. */
const BUCKET = [0, 1, 2, 2, 3];

/** @type {(node: number, bit: number) => number} */
const child = (node, bit) => Math.imul(node ^ (node >>> 15) ^ (bit + 1), 0x2c1b3c6d);
/** @param {number} node */
const slot = (node) => node >>> (32 - PREFIX_BITS);

export class Escapes {
  #keys;
  #predictor;
  /** @type {number[]} */
  #recent = [];
  #prefixes = new Uint8Array(1 << PREFIX_BITS);

  /**
   * @param {Keys} keys
   * @param {Predictor} predictor
   */
  constructor(keys, predictor) {
    this.#keys = keys;
    this.#predictor = predictor;
  }

  /**
   * Read a label that is none of those `excluded`.
   * @param {number} kind of the stage
   * @param {number[]} excluded
   */
  read(kind, excluded) {
    const choices = this.#recent.filter((label) => !excluded.includes(label));
    const context = IS_RECENT + 6 * kind + Math.min(bitLength(choices.length), 6) - 1;
    const isRecent = choices.length > 0 && this.#predictor.counted(context);
    return isRecent ? choices[this.#readRank(choices.length)] : this.#readKey();
  }

  /**
   * Make `label` the most recent. If it is new, count the prefixes of its key too.
   * @param {number} label
   */
  moveToFront(label) {
    const [keys, recent] = [this.#keys, this.#recent];
    let index = recent.indexOf(label);
    if (index < 0) {
      index = Math.min(recent.length, MAX_RECENT - 1);
      for (let shift = keys.depth - 1, node = 0; shift >= 0; shift--) {
        node = child(node, ((shift < 32 ? keys.low(label) : keys.high(label)) >> (shift % 32)) & 1);
        this.#prefixes[slot(node)] = Math.min(this.#prefixes[slot(node)] + 1, BUCKET.length - 1);
      }
    }
    for (; index > 0; index--) recent[index] = recent[index - 1];
    recent[0] = label;
  }

  /**
   * An Elias gamma code of the rank plus one, without the bits that could only be 0.
   * @param {number} choices
   */
  #readRank(choices) {
    const most = bitLength(choices) - 1;
    const lengths = RANK + 8 * Math.min(most - 1, 5);
    let length = 0;
    while (length < most && this.#predictor.counted(lengths + length)) length++;
    let number = 1 << length;
    for (let shift = length - 1; shift >= 0; shift--) {
      if ((number | (1 << shift)) > choices) continue;
      number |= this.#predictor.counted(RANK + (length === most ? 56 : 48) + shift) << shift;
    }
    return number - 1;
  }

  #readKey() {
    const halves = [0, 0];
    for (let shift = this.#keys.depth - 1, node = 0, bit = 0; shift >= 0; shift--) {
      const zeros = BUCKET[this.#prefixes[slot(child(node, 0))]];
      const ones = BUCKET[this.#prefixes[slot(child(node, 1))]];
      const seen = KEY + 16 * Math.min(shift, 8) + 4 * zeros + ones;
      bit = this.#predictor.counted(zeros + ones ? seen : NEW_KEY + 2 * (shift & 7) + bit);
      node = child(node, bit);
      halves[shift >> 5] |= bit << (shift % 32);
    }
    return this.#keys.labelOf(halves[0], halves[1]);
  }
}
