/** The picture of an unfinished tile. Interpolation picks known labels, and never blends them. */

import { clamp } from "../../bits.js";
import { intersect } from "../../container/tiles.js";
import { predictCell } from "./interpolation.js";
import { split } from "./prediction.js";
import { GRID, ORIGIN, SPLIT_2 } from "./stages.js";

/** @import { Region } from "../../container/tiles.js" */
/** @import { Plane } from "./stages.js" */
/** @import { LabelWalk } from "./walk.js" */

/**
 * The labels of a region, whose rows begin at `origin` and lie `stride` apart.
 * @typedef {{ labels: Int32Array, origin: number, stride: number }} View
 */

/**
 * @param {LabelWalk} walk
 * @param {Region} region
 * @param {boolean} smooth
 * @returns {View}
 */
export function drawLabels({ kind, plane, before, blocks }, region, smooth) {
  if (kind >= GRID) {
    const predictsAhead = smooth && kind < SPLIT_2;
    const shown = predictsAhead ? plane.copy() : plane;
    if (predictsAhead) split(shown, blocks, kind + 1);
    return { labels: shown.labels, origin: shown.at(region.x, region.y), stride: shown.stride };
  }
  const { spacing } = plane;
  if (kind === ORIGIN || blocks.done === blocks.length || !smooth) {
    return enlarged(plane, spacing, region, smooth);
  }

  // Predictions in a lattice are rounded to its points, so the one before it draws them better.
  const view = enlarged(before, 2 * spacing, region, smooth);
  const [x, y] = [spacing * blocks.xs[blocks.done], spacing * blocks.ys[blocks.done]];
  const above = { x: 0, y: 0, width: region.x + region.width, height: y };
  for (const done of [above, { x: 0, y, width: x, height: 2 * spacing }]) {
    const shared = intersect(done, region);
    if (!shared) continue;
    const { labels, origin, stride } = enlarged(plane, spacing, shared, smooth);
    for (let row = 0; row < shared.height; row++) {
      const to = view.origin + (shared.y - region.y + row) * view.stride + shared.x - region.x;
      view.labels.set(labels.subarray(origin + row * stride).subarray(0, shared.width), to);
    }
  }
  return view;
}

/**
 * A region of a lattice that is enlarged `spacing` times: by eights, and then by the rest.
 * @param {Plane} lattice beyond its edges, it repeats the nearest point
 * @param {number} spacing
 * @param {Region} region
 * @param {boolean} smooth
 * @returns {View}
 */
function enlarged(lattice, spacing, { x, y, width, height }, smooth) {
  if (spacing === 1 || !smooth) {
    /** @type {(at: number, count: number) => number} */
    const nearest = (at, count) => clamp(Math.ceil(at / spacing - 0.5), 0, count - 1);
    const columns = Int32Array.from({ length: width }, (_, i) => nearest(x + i, lattice.width));
    const labels = new Int32Array(width * height);
    for (let row = 0; row < height; row++) {
      const start = lattice.at(0, nearest(y + row, lattice.height));
      for (let i = 0; i < width; i++) labels[row * width + i] = lattice.labels[start + columns[i]];
    }
    return { labels, origin: 0, stride: width };
  }
  let size = spacing; // of the last enlargement
  while (size > 8) size /= 8;
  const [left, top] = [Math.floor(x / size), Math.floor(y / size)];
  const [across, down] = [
    Math.ceil((x + width) / size) - left,
    Math.ceil((y + height) / size) - top,
  ];
  const around = { x: left - 1, y: top - 1, width: across + 3, height: down + 3 };
  const coarse = enlarged(lattice, spacing / size, around, smooth);
  const [labels, stride] = [new Int32Array(across * down * size * size), across * size];
  for (let row = 0; row < down; row++) {
    for (let column = 0; column < across; column++) {
      const point = coarse.origin + (row + 1) * coarse.stride + column + 1;
      const at = (row * stride + column) * size;
      predictCell(coarse.labels, point, coarse.stride, labels, at, stride, size);
    }
  }
  return { labels, origin: (y - top * size) * stride + x - left * size, stride };
}
