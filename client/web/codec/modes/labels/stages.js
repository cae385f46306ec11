/** The order of a tile's pixels: lattices that double, the grid of 8, and three splits. */

import { StreamError } from "../../errors.js";

/** @import { Header } from "../../container/header.js" */

export const BLOCK_SIZE = 8;
const MARGIN = 16;

/** The kinds of stage. The first three make a plane of their own. */
export const [ORIGIN, DOUBLING, GRID, SPLIT_8, SPLIT_4, SPLIT_2, PALETTE] = [0, 1, 2, 3, 4, 5, 6];
export const SIZES = [1, 2, 8, 8, 4, 2];
export const [FLAG_NETWORK, CANDIDATE_NETWORK] = [8, 9];

/** @typedef {{ x: number, y: number, network: number, head: number }} Position */

/** @type {(network: number, y: number, xs: number[]) => Position[]} */
const across = (network, y, xs) => xs.map((x, head) => ({ x, y, network, head }));
/** @type {(network: number, x: number, ys: number[]) => Position[]} */
const down = (network, x, ys) => ys.map((y, head) => ({ x, y, network, head }));

const LINE = [1, 2, 3, 4, 5, 6, 7];
const OF_KIND = [
  across(0, 0, [0]),
  [1, 1, 0].map((x, head) => ({ x, y: head === 1 ? 0 : 1, network: 0, head })),
  [...across(1, 0, LINE), ...down(2, 0, LINE)],
  [...across(3, 4, LINE), ...down(4, 4, [1, 2, 3, 5, 6, 7])],
  [...across(5, 2, [1, 2, 3]), ...down(6, 2, [1, 3])],
  across(7, 1, [1]),
];
/** A position is a pixel of a block, with the network and head that predict it. */
export const POSITIONS = OF_KIND.flat();
export const FIRST_POSITION = [
  ...OF_KIND.map(([first]) => POSITIONS.indexOf(first)),
  POSITIONS.length,
];

/** @param {Header} header */
export function checkHeader({ lossy, parameter, blockSize }) {
  if (lossy || parameter || blockSize !== BLOCK_SIZE) {
    throw new StreamError("the header sets a loss, block size or parameter; label mode has none");
  }
}

/** Every `spacing`th pixel of a tile, with a margin. */
export class Plane {
  /**
   * @param {number} width
   * @param {number} height
   * @param {number} spacing
   */
  constructor(width, height, spacing) {
    this.width = width;
    this.height = height;
    this.spacing = spacing;
    this.stride = width + 2 * MARGIN;
    this.origin = MARGIN * this.stride + MARGIN;
    this.labels = new Int32Array((height + 2 * MARGIN) * this.stride);
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  at(x, y) {
    return this.origin + y * this.stride + x;
  }

  copy() {
    const copy = new Plane(this.width, this.height, this.spacing);
    copy.labels.set(this.labels);
    return copy;
  }

  /** Give each pixel of the margin the label of the nearest pixel inside. */
  extend() {
    const { labels, stride, width, height } = this;
    for (let row = this.origin; row < this.at(0, height); row += stride) {
      labels.fill(labels[row], row - MARGIN, row);
      labels.fill(labels[row + width - 1], row + width, row + width + MARGIN);
    }
    const [first, last] = [this.at(-MARGIN, 0), this.at(-MARGIN, height - 1)];
    for (let step = stride; step <= MARGIN * stride; step += stride) {
      labels.copyWithin(first - step, first, first + stride);
      labels.copyWithin(last + step, last, last + stride);
    }
  }
}

/** @typedef {{ kind: number, spacing: number }} Stage */

/**
 * `levelEnds` gives, for each level, the first stage after it.
 * @typedef {{ width: number, height: number, stages: Stage[], levelEnds: number[] }} StagePlan
 */

/**
 * The least power of two that is at least `least`, and of which `count` cover a `length`.
 * @param {number} length
 * @param {number} count
 * @param {number} least a power of two
 */
export function spacingFor(length, count, least) {
  let spacing = least;
  while (spacing * count < length) spacing *= 2;
  return spacing;
}

/**
 * The plan of an exact tile or, with a spacing, of a sketch that ends at that lattice.
 * @param {number} width
 * @param {number} height
 * @returns {StagePlan}
 */
export function planStages(width, height, sketchSpacing = 0) {
  const finest = sketchSpacing || BLOCK_SIZE;
  let spacing = spacingFor(Math.max(width, height), 1, finest);
  const stages = [{ kind: ORIGIN, spacing }];
  while (spacing > finest) {
    spacing /= 2;
    stages.push({ kind: DOUBLING, spacing });
  }
  const kinds = sketchSpacing ? [PALETTE] : [GRID, SPLIT_8, SPLIT_4, SPLIT_2, PALETTE];
  const count = stages.push(...kinds.map((kind) => ({ kind, spacing: sketchSpacing || 1 })));
  const levelEnds = sketchSpacing ? [count] : [count - 4, count - 3, count - 2, count];
  return { width, height, stages, levelEnds };
}
