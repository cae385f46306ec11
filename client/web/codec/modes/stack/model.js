/** The probability model of a slice's decisions: label mode's, with the guides as more context. */

import { bucketTable, clamp, countOnes, lowest } from "../../bits.js";
import { features, window } from "../../entropy/network.js";
import { CANDIDATE_DECISION, FLAG_DECISION, SUBCONTEXTS } from "../labels/contexts.js";
import {
  anyInFiveRows,
  aroundBlock,
  CENTRE,
  Decisions,
  INNER,
  nearestOther,
  rowBits,
  templateOf,
} from "../labels/decisions.js";
import { AT_PARENT, MIXED } from "../labels/prediction.js";
import {
  FIRST_POSITION,
  GRID,
  POSITIONS,
  SIZES,
  SPLIT_2,
  SPLIT_4,
  SPLIT_8,
} from "../labels/stages.js";
import { COARSE, FINE, VOTES } from "./shifts.js";

/** @import { Plane } from "../labels/stages.js" */
/** @import { SliceWalk } from "./walk.js" */

/** The six positions of the last two splits share a network. */
const [LAST_SPLITS_NETWORK, FLAG_NETWORK, CANDIDATE_NETWORK] = [5, 6, 7];
const FIRST_OF_LAST_SPLITS = FIRST_POSITION[SPLIT_4];
/** A window has the five rows about its pixel, and these by the kind of stage. */
const NEAR = [-4, -3, 3, 4];
const ROWS = [NEAR, NEAR, [-8, -5, -3, 8], [-6, -4, -3, 4], NEAR, NEAR].map((outer) => [
  ...[-2, -1, 0, 1, 2],
  ...outer,
]);
const WHOLE = (1 << 25) - 1;
const TOUCHING = bucketTable(256, [1, 2, 4, 8]);
const INSIDE = bucketTable(65, [1, 2, 3, 5, 9, 17, 33]);
const CHANGE = bucketTable(26, [1, 2, 3, 5, 8, 13]);
const ERRORS = bucketTable(257, [4, 12, 24, 40, 60, 84, 112]);
const [SKEW, CANDIDATE_SKEW] = [40, 16];

export class SliceModel extends Decisions {
  /** How often the near guide and the vote of its shifts were wrong of late, of 65536. */
  #guideErrors = 0;
  #voteErrors = 0;
  /** Of the pixel's miss bit: the slice's template and the near guide's, and a network's vote. */
  #template = 0;
  #near = 0;
  #vote = 0;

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
    const near = templateOf(this.#guide, at, label);
    this.#template = template;
    this.#near = near;
    const inner = countOnes(template & INNER);
    let closeness = 3 + Math.min(inner, 4);
    if (!template) closeness = +anyInFiveRows(plane, at, label);
    else if (!inner) closeness = countOnes(template) > 2 ? 3 : 2;
    const guide = near & CENTRE ? 3 : near & INNER ? 2 : Math.sign(near);
    const blockState = misses ? 1 : flags & MIXED ? 0 : 2;
    const context = position * SUBCONTEXTS + 3 * (4 * closeness + guide) + blockState;
    if (this.isSkewed(context, SKEW)) return this.readSkewedMiss(context);
    const network = Math.min(POSITIONS[position].network, LAST_SPLITS_NETWORK);
    const head =
      network < LAST_SPLITS_NETWORK ? POSITIONS[position].head : position - FIRST_OF_LAST_SPLITS;
    return this.#readWithNetwork(context, network, head, x, y, label, near, head);
  }

  /**
   * Whether a block that is predicted to be full of one label holds another.
   * @param {number} left
   * @param {number} top
   * @param {number} label
   */
  readBlockFlag(left, top, label) {
    const { plane, kind, flags } = this.walk;
    const size = SIZES[kind];
    const x = left + (size >> 1);
    const y = top + (size >> 1);
    const around = aroundBlock(plane, plane.at(x, y), size, label);
    const found = guideInBlock(this.#guide, plane.at(left, top), kind, label);
    const subcontext = 4 * (TOUCHING[around >> 1] + (around & 1)) + (flags >> AT_PARENT);
    const context = (FLAG_DECISION + kind) * SUBCONTEXTS + 4 * subcontext + (found & 3);
    if (this.isSkewed(context, SKEW)) return this.counted(context);
    const near = templateOf(this.#guide, plane.at(x, y), label);
    return this.#readWithNetwork(context, FLAG_NETWORK, kind, x, y, label, near, found);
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
    const template = templateOf(plane, plane.at(x, y), label);
    const near = templateOf(this.#guide, plane.at(x, y), label);
    const neither = (template & this.#template) | (near & this.#near & (INNER | CENTRE));
    const support = distance ? distance + 2 : 2 - Math.min(countOnes(~template & INNER), 2);
    const guide = near & CENTRE ? +(near !== WHOLE) : 2;
    const subcontext = 3 * (2 * ((attempt > 1 ? 8 : 0) + support) + Math.sign(neither)) + guide;
    const context = (CANDIDATE_DECISION + kind) * SUBCONTEXTS + subcontext;
    if (this.isSkewed(context, CANDIDATE_SKEW)) return this.counted(context);
    const feature = 6 * Math.min(attempt - 1, 3) + distance;
    return this.#readWithNetwork(context, CANDIDATE_NETWORK, kind, x, y, label, near, feature);
  }

  /**
   * Learn from a pixel whose step has ended.
   * @param {number} missed
   * @param {number} x
   * @param {number} y
   * @param {number} label its own, if it was missed
   */
  learnPixel(missed, x, y, label) {
    const { plane, kind, misfits } = /** @type {SliceWalk} */ (this.walk);
    this.updateMissRate(missed);
    if (kind < GRID || kind === SPLIT_2) return;
    const near = missed ? templateOf(this.#guide, plane.at(x, y), label) : this.#near;
    misfits.add(FINE, x, y, near);
    if (kind <= SPLIT_8) misfits.add(COARSE, x, y, near);
    if (this.pair < 0) return;
    const wasVoteWrong = +(this.#vote >= VOTES / 2) ^ missed;
    this.#guideErrors += (((near & CENTRE) << 4) - this.#guideErrors) >> 7;
    this.#voteErrors += ((wasVoteWrong << 16) - this.#voteErrors) >> 7;
  }

  get #guide() {
    return /** @type {Plane} */ (this.walk.guide);
  }

  /**
   * @param {number} context
   * @param {number} network
   * @param {number} head
   * @param {number} x
   * @param {number} y
   * @param {number} label
   * @param {number} near the guide's template
   * @param {number} ownFeature each kind of decision has one
   */
  #readWithNetwork(context, network, head, x, y, label, near, ownFeature) {
    const walk = /** @type {SliceWalk} */ (this.walk);
    const { plane, kind, flags, misses, age, grid, keys } = walk;
    const at = plane.at(x, y);
    const template = templateOf(plane, at, label);
    const far = templateOf(walk.far[Math.min(walk.stage, grid)], at, label);
    if (kind >= GRID) {
      features[3] = 7 * CHANGE[countOnes(template ^ near)] + CHANGE[countOnes(near ^ far)];
      features[5] = walk.misfits.vote(kind <= SPLIT_8 ? COARSE : FINE, x, y, near);
    } else {
      features[3] = depthInGuide(walk.near[grid], x, y, plane.spacing, label);
      features[5] = depthInGuide(walk.far[grid], x, y, plane.spacing, label);
    }
    const other = nearestOther(plane, at, label, template);
    const all = template && template & templateOf(plane, at, other);
    const neither = ((all >> 6) & 7) | ((all >> 8) & 8) | ((all >> 9) & 16) | ((all >> 11) & 224);
    const size = SIZES[kind];
    let marks = +(label === keys.background) + 2 * +(other === keys.background);
    marks += (age < 2 ? 4 << age : 0) + (x & size ? 16 : 0) + (y & size ? 32 : 0);
    const rows = ROWS[kind];
    for (let i = 0; i < rows.length; i++) {
      window[i] = rowBits(plane, at + rows[i] * plane.stride, label);
    }
    window[9] = near;
    window[10] = (near >> 16) | (neither << 9);
    window[11] = far;
    window[12] = (far >> 16) | ((neither >> 7) << 9) | (marks << 10);

    const edges = 8 * +(x + 2 >= plane.width) + 4 * +(y + 2 >= plane.height);
    features[0] = ownFeature;
    features[1] = 16 * clamp(lowest(plane.spacing) - 3, 0, 2) + edges + 2 * +(x < 2) + +(y < 2);
    features[2] = 8 * Math.min(misses, 3) + 2 * (flags >> AT_PARENT) + (flags & MIXED);
    features[7] = 8 * ERRORS[this.#guideErrors >> 8] + ERRORS[this.#voteErrors >> 8];
    if (context < FLAG_DECISION * SUBCONTEXTS) this.#vote = features[5] % VOTES;
    return this.readDescribed(context, network, head, this.hashOf(label), this.hashOf(other));
  }
}

/**
 * Four times a bucket of the pixels that a flag is about and that differ in the guide, plus a state.
 * @param {Plane} guide
 * @param {number} corner the block's
 * @param {number} kind
 * @param {number} label
 */
function guideInBlock(guide, corner, kind, label) {
  const size = SIZES[kind];
  const at = corner + 6; // the corner is bit 2
  const first = rowBits(guide, at, label);
  const outer = first | rowBits(guide, at + size * guide.stride, label);
  const between = ((1 << size) - 2) << 2;
  const ends = ((1 << size) + 1) << 2;
  const isSplit = kind > GRID;
  const wanted = isSplit ? between : size === 2 ? between | 4 : 4;
  let inside = isSplit ? 0 : countOnes(first & between);
  let middle = 0;
  for (let step = 1; step < size; step++) {
    const row = rowBits(guide, at + step * guide.stride, label);
    inside += countOnes(row & wanted);
    middle |= row;
  }
  if (!inside) return Math.sign((outer | middle) & ((32 << size) - 1));
  const known = isSplit ? (outer & (ends | between)) | (middle & ends) : outer & ends;
  return 4 * INSIDE[inside] + (known ? 2 : 3);
}

/**
 * How many of 18 pixels of a guide differ around a point, which tells how far a border is.
 * @param {Plane} guide
 * @param {number} x
 * @param {number} y
 * @param {number} spacing of the point's lattice
 * @param {number} label
 */
function depthInGuide(guide, x, y, spacing, label) {
  let count = 0;
  for (let step = spacing >> 2; step < spacing; step *= 2) {
    for (let down = -step; down <= step; down += step) {
      const row = guide.at(0, clamp(y * spacing + down, 0, guide.height - 1));
      for (let across = -step; across <= step; across += step) {
        count += +(guide.labels[row + clamp(x * spacing + across, 0, guide.width - 1)] !== label);
      }
    }
  }
  return count;
}
