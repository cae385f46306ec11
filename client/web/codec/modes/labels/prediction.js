/** The start of a stage: its blocks are listed, and its unknown pixels are predicted. */

import { predictBlock, predictCell } from "./interpolation.js";
import { GRID, SIZES } from "./stages.js";

/** @import { Plane } from "./stages.js" */

/** The known pixels around a block differ; a prediction in it was wrong; its pixels are coded. */
export const [MIXED, MISSED, OPEN] = [1, 2, 4];
/** From this bit on, a block has the first two flags of the one that it was split from. */
export const AT_PARENT = 3;

/** The blocks of a stage in raster order, of which `done` have been coded. */
export class Blocks {
  length = 0;
  done = 0;

  /** @param {number} most */
  constructor(most) {
    this.xs = new Uint16Array(most);
    this.ys = new Uint16Array(most);
    this.flags = new Uint8Array(most);
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} flags
   */
  add(x, y, flags) {
    this.xs[this.length] = x;
    this.ys[this.length] = y;
    this.flags[this.length++] = flags;
  }
}

/**
 * Predict a plane from a lattice, and return its cells.
 * @param {Plane} coarse
 * @param {Plane} fine
 */
export function enlarge(coarse, fine) {
  const blocks = new Blocks(coarse.width * coarse.height);
  coarse.extend();
  for (let row = 0; row < coarse.height; row++) {
    for (let column = 0; column < coarse.width; column++) {
      enlargePoint(coarse, fine, column, row, blocks);
    }
  }
  fine.extend();
  return blocks;
}

/**
 * Predict the block whose corner is a point of the lattice, and add it to `blocks`.
 * @param {Plane} coarse
 * @param {Plane} fine
 * @param {number} column
 * @param {number} row
 * @param {Blocks} blocks
 */
export function enlargePoint(coarse, fine, column, row, blocks) {
  const size = (coarse.spacing / fine.spacing) | 0;
  const point = coarse.at(column, row);
  const at = fine.at(size * column, size * row);
  const { labels, stride } = coarse;
  const isMixed = predictCell(labels, point, stride, fine.labels, at, fine.stride, size);
  fine.labels[at] = labels[point]; // which is known, whatever was interpolated
  blocks.add(size * column, size * row, isMixed ? MIXED : 0);
}

/**
 * Predict and return every cell of the grid, or else the quarters of the open blocks.
 * @param {Plane} plane
 * @param {Blocks} parents only those that are done count
 * @param {number} kind of the new stage
 */
export function split(plane, { xs, ys, flags, done }, kind) {
  const [size, parts] = [SIZES[kind], kind === GRID + 1 ? 1 : 2];
  const blocks = new Blocks(parts * parts * done);
  plane.extend();
  for (let first = 0, end = 0; first < done; first = end) {
    while (end < done && ys[end] === ys[first]) end++;
    for (let y = ys[first]; y < Math.min(ys[first] + parts * size, plane.height - 1); y += size) {
      for (let parent = first; parent < end; parent++) {
        if (parts > 1 && !(flags[parent] & OPEN)) continue;
        const right = Math.min(xs[parent] + parts * size, plane.width - 1);
        for (let x = xs[parent]; x < right; x += size) {
          const mixed = predictBlock(plane.labels, plane.at(x, y), plane.stride, size) ? MIXED : 0;
          blocks.add(x, y, mixed | ((flags[parent] & (MIXED | MISSED)) << AT_PARENT));
        }
      }
    }
  }
  plane.extend();
  return blocks;
}
