/**
 * What the models of maps and of slices share: the bits that describe a plane, and the coding step.
 * A decision is about one label, and its description says only which pixels differ from that label.
 */

import { countOnes, lowest } from "../../bits.js";
import { countedBit } from "../../entropy/counts.js";
import { features, window } from "../../entropy/network.js";
import { FLAG_DECISION, SUBCONTEXTS } from "./contexts.js";

/** @import { NetworkModel } from "../../entropy/model.js" */
/** @import { Plane } from "./stages.js" */
/** @import { LabelWalk } from "./walk.js" */

/** Masks of a template: the 5x5 pixels about one, as bits in raster order. */
export const CENTRE = 1 << 12;
export const INNER = 0b01110_01010_01110_00000;
const CROSS = 0b00100_01010_00100_00000;
const PAIRS = 1024;
const ONE_BIT = 16;

/**
 * Which of the 16 pixels from 8 before `at` on differ from `label`.
 * @param {Plane} plane
 * @param {number} at
 * @param {number} label
 */
export function rowBits({ labels }, at, label) {
  let bits = 0;
  for (let i = at + 4; i >= at - 8; i -= 4) {
    const low = +(labels[i] !== label) | (+(labels[i + 1] !== label) << 1);
    const high = +(labels[i + 2] !== label) | (+(labels[i + 3] !== label) << 1);
    bits = (bits << 4) | (high << 2) | low;
  }
  return bits;
}

/**
 * Whether any of the `rowBits` from two rows above a pixel to two below is set.
 * @param {Plane} plane
 * @param {number} at
 * @param {number} label
 */
export function anyInFiveRows(plane, at, label) {
  for (let row = -2; row <= 2; row++)
    if (rowBits(plane, at + row * plane.stride, label)) return true;
  return false;
}

/**
 * @param {Plane} plane
 * @param {number} at
 * @param {number} label
 */
export function templateOf({ labels, stride }, at, label) {
  let bits = 0;
  for (let shift = 0, row = at - 2 * stride - 2; shift < 25; shift += 5, row += stride) {
    for (let x = 0; x < 5; x++) bits |= +(labels[row + x] !== label) << (shift + x);
  }
  return bits;
}

/**
 * The nearest other label in a pixel's template, or else `label`.
 * @param {Plane} plane
 * @param {number} at
 * @param {number} label
 * @param {number} template
 */
export function nearestOther({ labels, stride }, at, label, template) {
  if (!template) return label;
  const nearest = lowest(template & CENTRE || template & CROSS || template & INNER || template);
  return labels[at + (((nearest / 5) | 0) - 2) * stride + (nearest % 5) - 2];
}

export class Decisions {
  #model;
  #counts;
  #missRates = new Int32Array(PAIRS);
  /** The pixel's index in `missRates`, or -1 if no network coded its miss bit. */
  pair = -1;

  /**
   * @param {LabelWalk} walk
   * @param {NetworkModel} model
   * @param {Int32Array} priors
   */
  constructor(walk, model, priors) {
    this.walk = walk;
    this.#model = model;
    this.#counts = new Float64Array(priors);
  }

  /** @param {number} context */
  counted(context) {
    return countedBit(this.#model.coder, this.#counts, context);
  }

  /**
   * Whether the rarer bit of a counted context has less than one chance in `odds`.
   * @param {number} context
   * @param {number} odds
   */
  isSkewed(context, odds) {
    const ones = this.#counts[2 * context];
    const all = this.#counts[2 * context + 1];
    return Math.min(ones, all - ones) * odds < all;
  }

  /** @param {number} context */
  readSkewedMiss(context) {
    const bit = this.counted(context);
    // In a replay, the context may have become skewed since.
    if (this.#model.coder.fresh) this.pair = -1;
    return bit;
  }

  /**
   * Eight bits that stand for a label in the network's hashed contexts.
   * @param {number} label
   */
  hashOf(label) {
    return Math.imul(this.walk.keys.low(label), 0x61c88647) >>> 24;
  }

  /**
   * The rate of misses of two labels' hashes as a feature, in sixteenths.
   * @param {number} first
   * @param {number} second
   */
  missRate(first, second) {
    return (this.#missRates[(37 * first + second) % PAIRS] + (1 << 14)) >> 12;
  }

  /**
   * Adapt the miss rate of the pixel's pair of labels, if a network coded its miss bit.
   * @param {number} missed
   */
  updateMissRate(missed) {
    if (this.pair < 0) return;
    this.#missRates[this.pair] += ((missed << 16) - (1 << 14) - this.#missRates[this.pair]) >> 5;
  }

  /**
   * Read a decision with a network, and count it. The caller sets the window's first 13 lanes,
   * and all features but 4 and 6.
   * @param {number} context
   * @param {number} network
   * @param {number} head
   * @param {number} labelHash
   * @param {number} otherHash
   */
  readDescribed(context, network, head, labelHash, otherHash) {
    const counts = this.#counts;
    const decision = (context / SUBCONTEXTS) | 0;
    window[13] = labelHash;
    window[14] = otherHash;
    window[15] = decision;
    features[4] = (24 * counts[2 * context]) / counts[2 * context + 1];
    features[6] = this.missRate(labelHash, otherHash);
    const bit = this.#model.predicted(network, head);
    if (this.#model.coder.fresh) {
      counts[2 * context] += bit * ONE_BIT;
      counts[2 * context + 1] += ONE_BIT;
      if (decision < FLAG_DECISION) this.pair = (37 * labelHash + otherHash) % PAIRS;
    }
    return bit;
  }
}

/**
 * What surrounds a block that is predicted to be full of one label: how many pixels near it have
 * another, and whether any further to the sides has.
 * @param {Plane} plane
 * @param {number} at its middle
 * @param {number} size
 * @param {number} label
 * @returns {number} twice the first, plus the second
 */
export function aroundBlock(plane, at, size, label) {
  const reach = (size >> 1) + 1;
  const close = ((2 << (2 * reach)) - 1) << (8 - reach);
  let touching = 0;
  let wide = 0;
  for (let step = -reach; step <= reach; step += 1 + (size >> 3)) {
    const row = rowBits(plane, at + step * plane.stride, label);
    touching += countOnes(row & close);
    wide |= row;
  }
  return 2 * touching + Math.sign(wide);
}
