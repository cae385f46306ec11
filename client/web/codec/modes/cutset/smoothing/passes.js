/** Post-smoothing: repaint the guesses, then drop isolated runs and lone corners from the cutset. */

import { Block, OPEN, RUNS, SPLIT } from "../grid.js";
import { Band } from "./band.js";

/** @import { Rows } from "../../index.js" */
/** @import { CutsetWalk } from "../walk/levels.js" */

/** Below this size, the cutset is too dense for an isolated run to be anything but true detail. */
const MIN_CLEANED = 4;
const SHORTEST_SPUR = 3;

/**
 * A band in which `rows` are smoothed, just as if the whole tile were.
 * @param {CutsetWalk} walk
 * @param {Rows} rows
 * @param {boolean} lossy
 * @param {boolean} dropsRuns whether pixels of the cutset may change
 */
export function smoothRows(walk, { top, bottom }, lossy, dropsRuns) {
  // A corner depends on the sides that meet in it, so the blocks next to the rows count too.
  const { size, rows } = walk.grids[0];
  const first = Math.max(Math.floor((top - 1) / size), 0);
  const end = Math.min(Math.floor(bottom / size) + 1, rows);
  const band = new Band(walk.canvas, Math.min(first * size - 1, top), end * size + 2);
  /** @type {Block[]} */
  const cleaned = [];
  walk.grids.slice(0, walk.level + 1).forEach((grid, g) => {
    for (let row = first << g; row < Math.min(end << g, grid.rows); row++) {
      let column = grid.find(RUNS, row, 0);
      for (; column < grid.columns; column = grid.find(RUNS, row, column + 1)) {
        const state = grid.states[grid.index(row, column)];
        if (state & SPLIT || !(lossy || state & OPEN)) continue;
        walk.model.repaint?.(grid.blockAt(row, column), band);
        if (dropsRuns && grid.size >= MIN_CLEANED) cleaned.push(new Block(grid, row, column));
      }
    }
  });

  /** @type {number[]} */
  const isolated = [];
  for (const block of cleaned) findIsolatedRuns(band, block, isolated);
  for (const place of isolated) band.drop(place);
  for (const block of cleaned) dropLoneCorners(band, block);
  return band;
}

/**
 * @param {Band} band
 * @param {Block} block
 * @param {number[]} isolated gains the places of the runs' pixels
 */
function findIsolatedRuns(band, { x, y, corner, width, height }, isolated) {
  const { canvas } = band;
  const { stride } = canvas;
  if (y > 0) searchSide(band, corner, 1, width, isolated);
  if (x > 0) searchSide(band, corner, stride, height, isolated);
  if (y + height < canvas.height - 1)
    searchSide(band, corner + height * stride, 1, width, isolated);
  if (x + width < canvas.width - 1) searchSide(band, corner + width, stride, height, isolated);
}

/**
 * A stretch that joins two things may be a true thin line, and a short spur a true corner.
 * @param {Band} band
 * @param {number} start
 * @param {number} along
 * @param {number} length
 * @param {number[]} isolated
 */
function searchSide(band, start, along, length, isolated) {
  const { canvas } = band;
  const across = along === 1 ? canvas.stride : 1;
  const end = start + length * along;
  for (let first = start + along; first < end; ) {
    const colour = canvas.at(first);
    let next = first;
    while (
      next < end &&
      canvas.at(next) === colour &&
      band.at(next - across) !== colour &&
      band.at(next + across) !== colour
    ) {
      next += along;
    }
    const joined = Number(canvas.at(first - along) === colour) + Number(canvas.at(next) === colour);
    if (joined === 0 || (joined === 1 && next - first >= SHORTEST_SPUR * along)) {
      for (let place = first; place < next; place += along) isolated.push(place);
    }
    first = Math.max(next, first + along);
  }
}

/**
 * @param {Band} band
 * @param {Block} block
 */
function dropLoneCorners(band, block) {
  const { canvas } = band;
  for (let corner = 0; corner < 4; corner++) {
    const x = block.x + (corner & 1) * block.width;
    const y = block.y + (corner >> 1) * block.height;
    if (x === 0 || y === 0 || x >= canvas.width - 2 || y >= canvas.height - 2) continue;
    const place = canvas.place(x, y);
    if (band.unlikeNeighbours(place) === 0xff) band.drop(place);
  }
}
