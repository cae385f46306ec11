/**
 * Post-smoothing: repaint the guesses, then drop isolated runs and lone corners from the cutset.
 * It works on a copy, because the next level's contexts must see what the encoder saw.
 */

import { Block, OPEN, RUNS, SPLIT } from "../grid.js";

/** @import { Rows } from "../../modes.js" */
/** @import { Canvas } from "../canvas.js" */
/** @import { Walk } from "../walk/levels.js" */

/** Below this size, the cutset is too dense for an isolated run to be anything but true detail. */
const LEAST_CLEANED = 4;
const SHORTEST_HAIR = 3;

/** A copy of some whole rows of the canvas. Its pixel `i` is the canvas's pixel `offset + i`. */
class Band {
  /**
   * @param {Canvas} canvas
   * @param {number} top
   * @param {number} bottom
   */
  constructor(canvas, top, bottom) {
    this.canvas = canvas;
    this.offset = canvas.place(0, top);
    this.pixels = canvas.pixels.slice(this.offset, canvas.place(0, bottom));
  }

  /**
   * Give a pixel the other colour than it has on the canvas.
   * @param {number} place on the canvas
   */
  drop(place) {
    this.pixels[place - this.offset] = 1 - this.canvas.pixels[place];
  }
}

/**
 * A band in which `rows` are smoothed, just as if the whole tile were.
 * @param {Walk} walk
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
        const block = new Block(grid, row, column);
        walk.model.repaint?.(block, band.pixels, block.corner - band.offset);
        if (dropsRuns && grid.size >= LEAST_CLEANED) cleaned.push(block);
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
function searchSide({ canvas, pixels, offset }, start, along, length, isolated) {
  const coded = canvas.pixels;
  const across = along === 1 ? canvas.stride : 1;
  const end = start + length * along;
  for (let first = start + along; first < end; ) {
    const colour = coded[first];
    let next = first;
    while (
      next < end &&
      coded[next] === colour &&
      pixels[next - offset - across] !== colour &&
      pixels[next - offset + across] !== colour
    ) {
      next += along;
    }
    const joined = Number(coded[first - along] === colour) + Number(coded[next] === colour);
    if (joined === 0 || (joined === 1 && next - first >= SHORTEST_HAIR * along)) {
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
  const { canvas, pixels, offset } = band;
  for (let corner = 0; corner < 4; corner++) {
    const x = block.x + (corner & 1) * block.width;
    const y = block.y + (corner >> 1) * block.height;
    if (x === 0 || y === 0 || x >= canvas.width - 2 || y >= canvas.height - 2) continue;
    const place = canvas.place(x, y);
    if (unlikeNeighbours(pixels, place - offset, canvas.stride) === 0xff) band.drop(place);
  }
}

/**
 * The eight neighbours of a pixel as bits, clockwise, each 1 if it has the other colour.
 * @param {Uint8Array} pixels
 * @param {number} place
 * @param {number} stride
 */
export function unlikeNeighbours(pixels, place, stride) {
  let ring = pixels[place + 1] << 3;
  for (let x = -1; x <= 1; x++) {
    ring |= (pixels[place - stride + x] << (1 + x)) | (pixels[place + stride + x] << (5 - x));
  }
  return (ring | (pixels[place - 1] << 7)) ^ (0xff * pixels[place]);
}
