/** The guides of a slice: the two slices before it, with their objects moved. */

import { GRID, Plane } from "../labels/stages.js";

/** @import { StagePlan } from "../labels/stages.js" */
/** @import { LabelWalk } from "../labels/walk.js" */
/** @import { Moves } from "./moves.js" */

/**
 * A plane for each stage up to the grid, full of the background.
 * @param {StagePlan} plan
 * @param {number} background
 */
export function blankLayer({ width, height, stages }, background) {
  return stages
    .filter(({ kind }) => kind <= GRID)
    .map(({ spacing }) => {
      const plane = new Plane(Math.ceil(width / spacing), Math.ceil(height / spacing), spacing);
      if (background) plane.labels.fill(background);
      return plane;
    });
}

/**
 * A layer's runs, moved and painted on the background in raster order.
 * @param {Plane[]} layer
 * @param {LabelWalk} walk
 * @param {Moves} moves
 */
export function movedLayer(layer, { plan, keys: { background } }, moves) {
  const moved = blankLayer(plan, background);
  const [source, full] = [layer[layer.length - 1], moved[moved.length - 1]];
  const { labels, width, height } = source;
  for (let y = 0; y < height; y++) {
    const start = source.at(0, y);
    for (let left = 0, right = 0; left < width; left = right) {
      const label = labels[start + left];
      while (right < width && labels[start + right] === label) right++;
      if (label === background) continue;
      const { name = label, across = 0, down = 0 } = moves.byLabel.get(label) ?? {};
      const [first, end] = [Math.max(left + across, 0), Math.min(right + across, width)];
      if (y + down < 0 || y + down >= height || first >= end) continue;
      full.labels.fill(name, full.at(first, y + down), full.at(end, y + down));
    }
  }
  for (const plane of moved) {
    if (plane !== full) sample(full, plane);
    plane.extend();
  }
  return moved;
}

/**
 * @param {Plane} full
 * @param {Plane} lattice
 */
function sample(full, lattice) {
  const { width, height, spacing } = lattice;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      lattice.labels[lattice.at(x, y)] = full.labels[full.at(x * spacing, y * spacing)];
    }
  }
}
