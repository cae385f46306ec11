/** The probability model of a map's decisions: block flags, misses and rejected candidates. */

import { bucketTable, clamp, countOnes, lowest } from "../../bits.js";
import { features, window } from "../../entropy/network.js";
import { CANDIDATE_DECISION, FLAG_DECISION, SUBCONTEXTS } from "./contexts.js";
import {
  anyInFiveRows,
  aroundBlock,
  Decisions,
  INNER,
  nearestOther,
  rowBits,
  templateOf,
} from "./decisions.js";
import { AT_PARENT, MIXED } from "./prediction.js";
import { CANDIDATE_NETWORK, FLAG_NETWORK, POSITIONS, SIZES } from "./stages.js";

/** A window has the five rows about its pixel, and these by the kind of stage. */
const NEAR = [-5, -4, -3, 3, 4, 5];
const FINE = [-6, -5, -4, -3, 3, 4];
const ROWS = [NEAR, NEAR, [-8, -6, -4, -3, 4, 8], [-8, -6, -4, -3, 3, 4], FINE, FINE].map(
  (outer) => [-2, -1, 0, 1, 2, ...outer],
);
const RING_BUCKET = bucketTable(17, [0, 1, 3, 6]);
const [SKEW, CANDIDATE_SKEW] = [48, 16];

export class LabelModel extends Decisions {
  /**
   * Whether a pixel differs from its prediction.
   * @param {number} position
   * @param {number} x
   * @param {number} y
   * @param {number} label
   */
  readMiss(position, x, y, label) {
    const { plane, misses, flags } = this.walk;
    const at = plane.at(x, y);
    const template = templateOf(plane, at, label);
    const isAny = template || anyInFiveRows(plane, at, label);
    const ring = isAny ? RING_BUCKET[countOnes(template & ~INNER)] : 0;
    const blockState = misses ? 1 : flags & MIXED ? 0 : 2;
    const context =
      position * SUBCONTEXTS +
      3 * (5 * Math.min(countOnes(template & INNER), 5) + ring) +
      blockState;
    if (this.isSkewed(context, SKEW)) return this.readSkewedMiss(context);
    const { network, head } = POSITIONS[position];
    return this.#readWithNetwork(context, network, head, x, y, label, 0);
  }

  /**
   * Whether a block that is predicted to be full of one label holds another.
   * @param {number} left
   * @param {number} top
   * @param {number} label
   */
  readBlockFlag(left, top, label) {
    const { plane, kind, flags, keys } = this.walk;
    const size = SIZES[kind];
    const x = left + (size >> 1);
    const y = top + (size >> 1);
    const around = aroundBlock(plane, plane.at(x, y), size, label);
    const subcontext = 4 * (Math.min(around >> 1, 10) + (around & 1)) + (flags >> AT_PARENT);
    const context =
      (FLAG_DECISION + kind) * SUBCONTEXTS + 2 * subcontext + Number(label === keys.background);
    if (this.isSkewed(context, SKEW)) return this.counted(context);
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
    const { plane, kind } = this.walk;
    const at = plane.at(x, y);
    const template = templateOf(plane, at, label);
    const neither = template & templateOf(plane, at, plane.labels[at]);
    const thirdLabel = neither & INNER ? 2 : Math.sign(neither);
    const support = distance ? distance + 2 : 3 - Math.min(countOnes(~template & INNER), 3);
    const subcontext = 3 * (8 * (Math.min(attempt, 4) - 1) + support) + thirdLabel;
    const context = (CANDIDATE_DECISION + kind) * SUBCONTEXTS + subcontext;
    if (this.isSkewed(context, CANDIDATE_SKEW)) return this.counted(context);
    const feature = 6 * (attempt - 1) + distance + 1;
    return this.#readWithNetwork(context, CANDIDATE_NETWORK, kind, x, y, label, feature);
  }

  /**
   * Learn from a pixel whose step has ended.
   * @param {number} missed
   * @param {number} _x
   * @param {number} _y
   * @param {number} _label
   */
  learnPixel(missed, _x, _y, _label) {
    this.updateMissRate(missed);
  }

  /**
   * @param {number} context
   * @param {number} network
   * @param {number} head
   * @param {number} x
   * @param {number} y
   * @param {number} label
   * @param {number} candidateFeature 0 unless `label` is a candidate
   */
  #readWithNetwork(context, network, head, x, y, label, candidateFeature) {
    const { plane, kind, flags, misses, keys } = this.walk;
    const at = plane.at(x, y);
    const template = templateOf(plane, at, label);
    const other = nearestOther(plane, at, label, template);
    const neither = template && template & templateOf(plane, at, other);
    const rows = ROWS[kind];
    for (let i = 0; i < rows.length; i++) {
      window[i] = rowBits(plane, at + rows[i] * plane.stride, label);
    }
    window[11] = neither;
    window[12] = neither >> 16;

    const labelHash = this.hashOf(label);
    const otherHash = this.hashOf(other);
    const size = SIZES[kind];
    const edges = 4 * clamp(plane.width - 1 - x, 0, 3) + clamp(plane.height - 1 - y, 0, 3);
    features[0] = candidateFeature || head;
    features[1] = 4 * edges + 2 * Number(x < 2) + Number(y < 2);
    features[2] = 8 * Math.min(misses, 3) + 2 * (flags >> AT_PARENT) + (flags & MIXED);
    features[3] = 4 * Math.min(lowest(plane.spacing), 7) + (y & size ? 2 : 0) + (x & size ? 1 : 0);
    features[5] = 2 * Number(label === keys.background) + Number(other === keys.background);
    features[7] = this.missRate(otherHash, labelHash);
    return this.readDescribed(context, network, head, labelHash, otherHash);
  }
}
