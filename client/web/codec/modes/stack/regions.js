/** Regions of 32 by 32 pixels, which one flag can settle once the lattice of 8 is known. */

import { Blocks, enlargePoint } from "../labels/prediction.js";
import { BLOCK_SIZE } from "../labels/stages.js";
import { IS_UNSETTLED } from "./contexts.js";

/** @import { Plane } from "../labels/stages.js" */
/** @import { SliceWalk } from "./walk.js" */

export const REGION_SIZE = 32;
const [UNSETTLED, FILLED, COPIED] = [0, 1, 2];
const CELLS = REGION_SIZE / BLOCK_SIZE;
const CELL_WORK = 6;

export class Regions {
  #columns;
  #settled;
  #next = 0;

  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    this.#columns = Math.ceil(width / REGION_SIZE);
    this.#settled = new Uint8Array(this.#columns * Math.ceil(height / REGION_SIZE));
  }

  /**
   * Read the flag of each region that has one, as a step. Return whether all are there.
   * @param {SliceWalk} walk
   */
  read(walk) {
    const [settled, columns, { plane: lattice, near, grid }] = [this.#settled, this.#columns, walk];
    for (; this.#next < settled.length; this.#next++) {
      const [column, row] = [this.#next % columns, Math.floor(this.#next / columns)];
      const point = lattice.at(CELLS * column, CELLS * row);
      let kind = kindOf(lattice, near[grid - 1], point);
      if (kind !== UNSETTLED) {
        const left = column > 0 && settled[this.#next - 1] === UNSETTLED;
        const above = row > 0 && settled[this.#next - columns] === UNSETTLED;
        const [x, y] = [REGION_SIZE * column, REGION_SIZE * row];
        const guide = kind === COPIED ? 3 : guideState(near[grid], x, y, lattice.labels[point]);
        if (walk.predictor.counted(IS_UNSETTLED + 3 * guide + +left + +above)) kind = UNSETTLED;
        if (!walk.commitStep()) return false;
      }
      settled[this.#next] = kind;
    }
    this.#next = 0;
    return true;
  }

  /**
   * Fill in the settled regions, predict the others, and return the blocks of those.
   * @param {SliceWalk} walk
   */
  predictGrid(walk) {
    const { before: lattice, plane } = walk;
    const guide = walk.near[walk.grid].labels;
    const blocks = new Blocks(lattice.width * lattice.height);
    for (let row = 0; row < lattice.height; row++) {
      for (let first = 0; first < lattice.width; first += CELLS) {
        const kind = this.#settled[Math.floor(row / CELLS) * this.#columns + first / CELLS];
        const end = Math.min(first + CELLS, lattice.width);
        if (kind === UNSETTLED) {
          for (let x = first; x < end; x++) enlargePoint(lattice, plane, x, row, blocks);
          continue;
        }
        const label = lattice.labels[lattice.at(first, row)];
        if (kind === FILLED && !label) continue; // a new plane has it already
        for (let y = BLOCK_SIZE * row; y < BLOCK_SIZE * (row + 1); y++) {
          for (let at = plane.at(BLOCK_SIZE * first, y); at < plane.at(BLOCK_SIZE * end, y); at++) {
            plane.labels[at] = kind === COPIED ? guide[at] : label;
          }
        }
      }
    }
    plane.extend();
    walk.work += CELL_WORK * blocks.length;
    return blocks;
  }
}

/**
 * How a region could be settled, by its points and one more on every side.
 * @param {Plane} lattice
 * @param {Plane} guide
 * @param {number} point its first
 */
function kindOf({ labels, stride }, guide, point) {
  let others = 0;
  let changes = 0;
  for (let row = -1; row <= CELLS + 1; row++) {
    for (let at = point + row * stride - 1; at <= point + row * stride + CELLS + 1; at++) {
      others |= labels[at] ^ labels[point];
      changes |= labels[at] ^ guide.labels[at];
    }
  }
  return !others ? FILLED : changes ? UNSETTLED : COPIED;
}

/**
 * 0 if the near guide has just `label` in a region, else 1 if its corner has it, else 2.
 * @param {Plane} guide
 * @param {number} x
 * @param {number} y
 * @param {number} label
 */
function guideState(guide, x, y, label) {
  const { labels, width, height } = guide;
  if (labels[guide.at(x, y)] !== label) return 2;
  const length = Math.min(REGION_SIZE, width - x);
  for (let row = y; row < Math.min(y + REGION_SIZE, height); row++) {
    for (let at = guide.at(x, row), end = at + length; at < end; at++) {
      if (labels[at] !== label) return 1;
    }
  }
  return 0;
}
