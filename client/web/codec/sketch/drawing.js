/** From the points of a sketch to pixels: smooth borders between the shades, and dots in them. */

import { clamp, lowest } from "../bits.js";
import { fieldOf, ONE } from "./field.js";
import { SOLID } from "./lattice.js";

/** @import { Region } from "../container/tiles.js" */
/** @import { Lattice } from "./lattice.js" */
/** @import { Sketch } from "./walk.js" */

/** The pixels of a row that are drawn at once. */
export const CHUNK = 16;

/** Bayer's matrix of 8 by 8. A pixel has a dot where this is below the density. */
const DOT_ORDER = Uint8Array.from({ length: 64 }, (_, i) => {
  let order = 0;
  for (let bit = 0; bit < 3; bit++) {
    order = 4 * order + 2 * (((i ^ (i >> 3)) >> bit) & 1) + ((i >> (3 + bit)) & 1);
  }
  return Math.min(order, SOLID - 1);
});

/** Mitchell and Netravali's cubic: the weights of the four points around each 64th of a cell. */
const TAPS = Int8Array.from({ length: 4 * ONE }, (_, i) => {
  const t = i & 2 ? ONE - (i >> 2) : i >> 2;
  const weight =
    (i + 1) & 2
      ? 21 * t ** 3 - 36 * ONE * t ** 2 + 16 * ONE ** 3
      : 7 * (ONE - t) ** 3 - 6 * ONE * (ONE - t) ** 2;
  return Math.floor((weight + 9 * ONE ** 2) / (18 * ONE ** 2));
});

/** The 4 by 4 points around a chunk, and their four rows at each of its pixels. */
const near = new Int32Array(16);
const across = new Int32Array(4 * CHUNK);

/**
 * Where a region is drawn, and the bytes that stand for paper and for ink.
 * @typedef {{ data: Uint8Array, start: number, stride: number, paper: number, ink: number }} Sheet
 */

/**
 * Draw a region of the image in black and white, from `data[start]` on, row after row.
 * @param {Sketch} sketch
 * @param {Region} region
 * @param {Uint8Array} data
 * @param {number} start
 */
export function drawSketch(sketch, region, data, start) {
  const paper = sketch.whiteInk ? 0 : 255;
  data.fill(paper, start, start + region.width * region.height);
  drawInk(sketch, region, { data, start, stride: region.width, paper, ink: 255 - paper });
}

/**
 * Draw a region of the image on a sheet that is all paper.
 * @param {Sketch} sketch
 * @param {Region} region
 * @param {Sheet} sheet
 */
function drawInk({ lattice, densities }, region, { data, start, stride, paper, ink }) {
  densities.forEach((density, shade) => {
    if (!lattice || !(shade || density)) return;
    const dots = DOT_ORDER.map((order) => (order < density ? ink : paper));
    forEachChunk(lattice, shade, region, (x, y, inside) => {
      const at = start + (y - region.y) * stride + x - region.x;
      for (let rest = inside; rest; rest &= rest - 1) {
        data[at + lowest(rest)] = dots[8 * (y & 7) + ((x + lowest(rest)) & 7)];
      }
    });
  });
}

/**
 * Visit all that has `shade` or a darker one.
 * @param {Lattice} lattice
 * @param {number} shade
 * @param {Region} region whose x is a multiple of `CHUNK`
 * @param {(x: number, y: number, inside: number) => void} visit gets a chunk's pixels as bits
 */
export function forEachChunk(lattice, shade, region, visit) {
  const { cell, columns, rows } = lattice;
  const field = fieldOf(lattice, shade);
  /** @type {(x: number, y: number) => number} */
  const point = (x, y) => field[clamp(y, 0, rows - 1) * columns + clamp(x, 0, columns - 1)];
  const shift = lowest(cell);
  /** @type {(place: number) => number} */
  const tapsAt = (place) => 4 * (((place & (cell - 1)) * ONE) >> shift);
  const chunk = Math.min(CHUNK, cell); // a reduced drawing has smaller cells
  const right = region.x + region.width;
  const bottom = region.y + region.height;
  for (let row = region.y >> shift; row * cell < bottom; row++) {
    const top = Math.max(row * cell, region.y);
    const end = Math.min((row + 1) * cell, bottom);
    for (let x = region.x; x < right; x += chunk) {
      const column = x >> shift;
      const upper = Math.max(point(column, row), point(column + 1, row));
      if (Math.max(upper, point(column, row + 1), point(column + 1, row + 1)) <= 0) continue;
      let isSolid = true;
      for (let i = 0; i < 16; i++) {
        near[i] = point(column - 1 + (i & 3), row - 1 + (i >> 2));
        isSolid &&= near[i] === ONE;
      }
      for (let i = 0; i < 4 * chunk && !isSolid; i++) {
        across[i] = (weigh(near, 4 * (i & 3), tapsAt(x + (i >> 2))) + ONE / 2) >> 6;
      }
      const all = (1 << Math.min(right - x, chunk)) - 1;
      for (let y = top; y < end; y++) visit(x, y, isSolid ? all : all & insideBits(tapsAt(y)));
    }
  }
}

/**
 * Which pixels of a chunk's row are above zero.
 * @param {number} taps
 */
function insideBits(taps) {
  const a = TAPS[taps];
  const b = TAPS[taps + 1];
  const c = TAPS[taps + 2];
  const d = TAPS[taps + 3];
  let bits = 0;
  for (let i = 4 * CHUNK - 4; i >= 0; i -= 4) {
    const upper = Math.imul(a, across[i]) + Math.imul(b, across[i + 1]);
    const lower = Math.imul(c, across[i + 2]) + Math.imul(d, across[i + 3]);
    bits = (bits << 1) | ((0 - upper - lower) >>> 31);
  }
  return bits;
}

/**
 * @param {Int32Array} values
 * @param {number} first
 * @param {number} taps
 */
function weigh(values, first, taps) {
  let sum = 0;
  for (let i = 0; i < 4; i++) sum += Math.imul(values[first + i], TAPS[taps + i]);
  return sum;
}
