/** Questions about one label at a time, under contexts that do not depend on its number. */

import { bucketTable, clamp, countOnes, lowest } from "../../bits.js";
import { countedBit } from "../../entropy/counts.js";
import { features, window } from "../../entropy/network.js";
import { FLAG_QUESTION, RIVAL_QUESTION, SIGHTS } from "./contexts.js";
import { AT_PARENT, MIXED } from "./guesses.js";
import { FLAG_NETWORK, PLACES, RIVAL_NETWORK, SIZES } from "./stages.js";

/** @import { NetworkModel } from "../../entropy/model.js" */
/** @import { Walk } from "./walk.js" */

/** A window has the five rows about its pixel, and these by the kind of stage. */
const NEAR = [-5, -4, -3, 3, 4, 5];
const FINE = [-6, -5, -4, -3, 3, 4];
const ROWS = [NEAR, NEAR, [-8, -6, -4, -3, 4, 8], [-8, -6, -4, -3, 3, 4], FINE, FINE].map(
  (outer) => [-2, -1, 0, 1, 2, ...outer],
);
/** Masks of a square: the 5x5 pixels about one, as bits in raster order. */
const CENTRE = 1 << 12;
const INNER = 0b01110_01010_01110_00000;
const CROSS = 0b00100_01010_00100_00000;
const RING_GRADE = bucketTable(17, [0, 1, 3, 6]);
const [SURE, SURE_OF_RIVAL] = [48, 16];
const PAIRS = 1024;
const ONE_BIT = 16;

export class Questions {
  #walk;
  #model;
  #counts;
  #missRates = new Int32Array(PAIRS);
  /** The labels of the pixel's first question, if a network had it, and else -1. */
  #pair = -1;

  /**
   * @param {Walk} walk
   * @param {NetworkModel} model
   * @param {Int32Array} priors
   */
  constructor(walk, model, priors) {
    this.#walk = walk;
    this.#model = model;
    this.#counts = new Float64Array(priors);
  }

  /** @param {number} context */
  counted(context) {
    return countedBit(this.#model.coder, this.#counts, context);
  }

  /**
   * Whether a pixel differs from its guess.
   * @param {number} place
   * @param {number} x
   * @param {number} y
   * @param {number} label
   */
  isMissed(place, x, y, label) {
    const { plane, misses, flags } = this.#walk;
    const at = plane.at(x, y);
    const square = this.#square(at, label);
    let wide = square;
    for (let row = -2; row <= 2 && !wide; row++) wide = this.#row(at + row * plane.stride, label);
    const ring = wide ? RING_GRADE[countOnes(square & ~INNER)] : 0;
    const mood = misses ? 1 : flags & MIXED ? 0 : 2;
    const context = place * SIGHTS + 3 * (5 * Math.min(countOnes(square & INNER), 5) + ring) + mood;
    const { network, head } = PLACES[place];
    if (!this.#isSure(context, SURE)) return this.#ask(context, network, head, x, y, label, 0);
    const bit = this.counted(context);
    // In a replay, the context may have become sure since.
    if (this.#model.coder.fresh) this.#pair = -1;
    return bit;
  }

  /**
   * Whether a block that is guessed full of one label holds another.
   * @param {number} left
   * @param {number} top
   * @param {number} label
   */
  isOpen(left, top, label) {
    const { plane, kind, flags, keys } = this.#walk;
    const size = SIZES[kind];
    const x = left + (size >> 1);
    const y = top + (size >> 1);
    const reach = (size >> 1) + 1;
    const near = ((2 << (2 * reach)) - 1) << (8 - reach);
    let touching = 0;
    let wide = 0;
    for (let step = -reach; step <= reach; step += 1 + (size >> 3)) {
      const row = this.#row(plane.at(x, y + step), label);
      touching += countOnes(row & near);
      wide |= row;
    }
    const sight = 4 * (Math.min(touching, 10) + Math.sign(wide)) + (flags >> AT_PARENT);
    const context = (FLAG_QUESTION + kind) * SIGHTS + 2 * sight + Number(label === keys.background);
    if (this.#isSure(context, SURE)) return this.counted(context);
    return this.#ask(context, FLAG_NETWORK, kind, x, y, label, 0);
  }

  /**
   * Whether a pixel differs from a rival too.
   * @param {number} x
   * @param {number} y
   * @param {number} label
   * @param {number} turn
   * @param {number} distance a grade below 6
   */
  isRefused(x, y, label, turn, distance) {
    const { plane, kind } = this.#walk;
    const at = plane.at(x, y);
    const square = this.#square(at, label);
    const thirds = square & this.#square(at, plane.labels[at]);
    const crowd = thirds & INNER ? 2 : Math.sign(thirds);
    const support = distance ? distance + 2 : 3 - Math.min(countOnes(~square & INNER), 3);
    const sight = 3 * (8 * (Math.min(turn, 4) - 1) + support) + crowd;
    const context = (RIVAL_QUESTION + kind) * SIGHTS + sight;
    if (this.#isSure(context, SURE_OF_RIVAL)) return this.counted(context);
    return this.#ask(context, RIVAL_NETWORK, kind, x, y, label, 6 * (turn - 1) + distance + 1);
  }

  /**
   * Let the two labels of a pixel's first question learn how it went.
   * @param {number} missed
   */
  noteMiss(missed) {
    if (this.#pair < 0) return;
    this.#missRates[this.#pair] += ((missed << 16) - (1 << 14) - this.#missRates[this.#pair]) >> 5;
  }

  /**
   * Which of the 16 pixels from 8 before `at` on differ from `label`.
   * @param {number} at
   * @param {number} label
   */
  #row(at, label) {
    const { labels } = this.#walk.plane;
    let bits = 0;
    for (let i = at + 4; i >= at - 8; i -= 4) {
      const low = +(labels[i] !== label) | (+(labels[i + 1] !== label) << 1);
      const high = +(labels[i + 2] !== label) | (+(labels[i + 3] !== label) << 1);
      bits = (bits << 4) | (high << 2) | low;
    }
    return bits;
  }

  /**
   * @param {number} at
   * @param {number} label
   */
  #square(at, label) {
    const { labels, stride } = this.#walk.plane;
    let bits = 0;
    for (let shift = 0, row = at - 2 * stride - 2; shift < 25; shift += 5, row += stride) {
      for (let x = 0; x < 5; x++) bits |= +(labels[row + x] !== label) << (shift + x);
    }
    return bits;
  }

  /**
   * @param {number} context
   * @param {number} odds
   */
  #isSure(context, odds) {
    const ones = this.#counts[2 * context];
    const all = this.#counts[2 * context + 1];
    return Math.min(ones, all - ones) * odds < all;
  }

  /**
   * Put a question to a network.
   * @param {number} context
   * @param {number} network
   * @param {number} head
   * @param {number} x
   * @param {number} y
   * @param {number} label
   * @param {number} turn 0 unless `label` is a rival
   */
  #ask(context, network, head, x, y, label, turn) {
    const { plane, kind, flags, misses, keys } = this.#walk;
    const at = plane.at(x, y);
    const square = this.#square(at, label);
    let rival = label;
    let thirds = 0;
    if (square) {
      const nearest = lowest(square & CENTRE || square & CROSS || square & INNER || square);
      rival = plane.labels[plane.at(x + (nearest % 5) - 2, y + ((nearest / 5) | 0) - 2)];
      thirds = square & this.#square(at, rival);
    }
    const rows = ROWS[kind];
    for (let i = 0; i < rows.length; i++) window[i] = this.#row(at + rows[i] * plane.stride, label);
    const tag = Math.imul(keys.low(label), 0x61c88647) >>> 24;
    const rivalTag = Math.imul(keys.low(rival), 0x61c88647) >>> 24;
    const question = (context / SIGHTS) | 0;
    window[11] = thirds;
    window[12] = thirds >> 16;
    window[13] = tag;
    window[14] = rivalTag;
    window[15] = question;

    const counts = this.#counts;
    const size = SIZES[kind];
    const edges = 4 * clamp(plane.width - 1 - x, 0, 3) + clamp(plane.height - 1 - y, 0, 3);
    const pair = (37 * tag + rivalTag) % PAIRS;
    features[0] = turn || head;
    features[1] = 4 * edges + 2 * Number(x < 2) + Number(y < 2);
    features[2] = 8 * Math.min(misses, 3) + 2 * (flags >> AT_PARENT) + (flags & MIXED);
    features[3] = 4 * Math.min(lowest(plane.spacing), 7) + (y & size ? 2 : 0) + (x & size ? 1 : 0);
    features[4] = (24 * counts[2 * context]) / counts[2 * context + 1];
    features[5] = 2 * Number(label === keys.background) + Number(rival === keys.background);
    features[6] = (this.#missRates[pair] + (1 << 14)) >> 12;
    features[7] = (this.#missRates[(37 * rivalTag + tag) % PAIRS] + (1 << 14)) >> 12;
    const bit = this.#model.predicted(network, head);
    if (this.#model.coder.fresh) {
      counts[2 * context] += bit * ONE_BIT;
      counts[2 * context + 1] += ONE_BIT;
      if (question < FLAG_QUESTION) this.#pair = pair;
    }
    return bit;
  }
}
