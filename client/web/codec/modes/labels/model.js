/**
 * The probability model of the binary decisions: block flags, misses and rejected candidates.
 * Each is about one label, under contexts that do not depend on the label's number.
 */

import { bucketTable, clamp, countOnes, lowest } from "../../bits.js";
import { countedBit } from "../../entropy/counts.js";
import { features, window } from "../../entropy/network.js";
import { CANDIDATE_DECISION, FLAG_DECISION, SUBCONTEXTS } from "./contexts.js";
import { AT_PARENT, MIXED } from "./prediction.js";
import { CANDIDATE_NETWORK, FLAG_NETWORK, POSITIONS, SIZES } from "./stages.js";

/** @import { NetworkModel } from "../../entropy/model.js" */
/** @import { LabelWalk } from "./walk.js" */

/** A window has the five rows about its pixel, and these by the kind of stage. */
const NEAR = [-5, -4, -3, 3, 4, 5];
const FINE = [-6, -5, -4, -3, 3, 4];
const ROWS = [NEAR, NEAR, [-8, -6, -4, -3, 4, 8], [-8, -6, -4, -3, 3, 4], FINE, FINE].map(
  (outer) => [-2, -1, 0, 1, 2, ...outer],
);
/** Masks of a template: the 5x5 pixels about one, as bits in raster order. */
const CENTRE = 1 << 12;
const INNER = 0b01110_01010_01110_00000;
const CROSS = 0b00100_01010_00100_00000;
const RING_BUCKET = bucketTable(17, [0, 1, 3, 6]);
const [SKEW, CANDIDATE_SKEW] = [48, 16];
const PAIRS = 1024;
const ONE_BIT = 16;

export class LabelModel {
  #walk;
  #model;
  #counts;
  #missRates = new Int32Array(PAIRS);
  /** The pixel's index in `missRates`, or -1 if no network coded its miss bit. */
  #pair = -1;

  /**
   * @param {LabelWalk} walk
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
   * Whether a pixel differs from its prediction.
   * @param {number} position
   * @param {number} x
   * @param {number} y
   * @param {number} label
   */
  readMiss(position, x, y, label) {
    const { plane, misses, flags } = this.#walk;
    const at = plane.at(x, y);
    const template = this.#template(at, label);
    let wide = template;
    for (let row = -2; row <= 2 && !wide; row++) wide = this.#row(at + row * plane.stride, label);
    const ring = wide ? RING_BUCKET[countOnes(template & ~INNER)] : 0;
    const blockState = misses ? 1 : flags & MIXED ? 0 : 2;
    const context =
      position * SUBCONTEXTS +
      3 * (5 * Math.min(countOnes(template & INNER), 5) + ring) +
      blockState;
    const { network, head } = POSITIONS[position];
    if (!this.#isSkewed(context, SKEW))
      return this.#readWithNetwork(context, network, head, x, y, label, 0);
    const bit = this.counted(context);
    // In a replay, the context may have become skewed since.
    if (this.#model.coder.fresh) this.#pair = -1;
    return bit;
  }

  /**
   * Whether a block that is predicted to be full of one label holds another.
   * @param {number} left
   * @param {number} top
   * @param {number} label
   */
  readBlockFlag(left, top, label) {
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
    const subcontext = 4 * (Math.min(touching, 10) + Math.sign(wide)) + (flags >> AT_PARENT);
    const context =
      (FLAG_DECISION + kind) * SUBCONTEXTS + 2 * subcontext + Number(label === keys.background);
    if (this.#isSkewed(context, SKEW)) return this.counted(context);
    return this.#readWithNetwork(context, FLAG_NETWORK, kind, x, y, label, 0);
  }

  /**
   * Whether a pixel differs from a candidate too.
   * @param {number} x
   * @param {number} y
   * @param {number} label
   * @param {number} attempt
   * @param {number} distance a bucket below 6
   */
  readRejection(x, y, label, attempt, distance) {
    const { plane, kind } = this.#walk;
    const at = plane.at(x, y);
    const template = this.#template(at, label);
    const neither = template & this.#template(at, plane.labels[at]);
    const thirdLabel = neither & INNER ? 2 : Math.sign(neither);
    const support = distance ? distance + 2 : 3 - Math.min(countOnes(~template & INNER), 3);
    const subcontext = 3 * (8 * (Math.min(attempt, 4) - 1) + support) + thirdLabel;
    const context = (CANDIDATE_DECISION + kind) * SUBCONTEXTS + subcontext;
    if (this.#isSkewed(context, CANDIDATE_SKEW)) return this.counted(context);
    return this.#readWithNetwork(
      context,
      CANDIDATE_NETWORK,
      kind,
      x,
      y,
      label,
      6 * (attempt - 1) + distance + 1,
    );
  }

  /**
   * Adapt the miss rate of the pixel's pair of labels, if a network coded its miss bit.
   * @param {number} missed
   */
  updateMissRate(missed) {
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
  #template(at, label) {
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
  #isSkewed(context, odds) {
    const ones = this.#counts[2 * context];
    const all = this.#counts[2 * context + 1];
    return Math.min(ones, all - ones) * odds < all;
  }

  /**
   * Read a decision with a network.
   * @param {number} context
   * @param {number} network
   * @param {number} head
   * @param {number} x
   * @param {number} y
   * @param {number} label
   * @param {number} candidateFeature 0 unless `label` is a candidate
   */
  #readWithNetwork(context, network, head, x, y, label, candidateFeature) {
    const { plane, kind, flags, misses, keys } = this.#walk;
    const at = plane.at(x, y);
    const template = this.#template(at, label);
    let other = label;
    let neither = 0;
    if (template) {
      const nearest = lowest(template & CENTRE || template & CROSS || template & INNER || template);
      other = plane.labels[plane.at(x + (nearest % 5) - 2, y + ((nearest / 5) | 0) - 2)];
      neither = template & this.#template(at, other);
    }
    const rows = ROWS[kind];
    for (let i = 0; i < rows.length; i++) window[i] = this.#row(at + rows[i] * plane.stride, label);
    const labelHash = Math.imul(keys.low(label), 0x61c88647) >>> 24;
    const otherHash = Math.imul(keys.low(other), 0x61c88647) >>> 24;
    const decision = (context / SUBCONTEXTS) | 0;
    window[11] = neither;
    window[12] = neither >> 16;
    window[13] = labelHash;
    window[14] = otherHash;
    window[15] = decision;

    const counts = this.#counts;
    const size = SIZES[kind];
    const edges = 4 * clamp(plane.width - 1 - x, 0, 3) + clamp(plane.height - 1 - y, 0, 3);
    const pair = (37 * labelHash + otherHash) % PAIRS;
    features[0] = candidateFeature || head;
    features[1] = 4 * edges + 2 * Number(x < 2) + Number(y < 2);
    features[2] = 8 * Math.min(misses, 3) + 2 * (flags >> AT_PARENT) + (flags & MIXED);
    features[3] = 4 * Math.min(lowest(plane.spacing), 7) + (y & size ? 2 : 0) + (x & size ? 1 : 0);
    features[4] = (24 * counts[2 * context]) / counts[2 * context + 1];
    features[5] = 2 * Number(label === keys.background) + Number(other === keys.background);
    features[6] = (this.#missRates[pair] + (1 << 14)) >> 12;
    features[7] = (this.#missRates[(37 * otherHash + labelHash) % PAIRS] + (1 << 14)) >> 12;
    const bit = this.#model.predicted(network, head);
    if (this.#model.coder.fresh) {
      counts[2 * context] += bit * ONE_BIT;
      counts[2 * context + 1] += ONE_BIT;
      if (decision < FLAG_DECISION) this.#pair = pair;
    }
    return bit;
  }
}
