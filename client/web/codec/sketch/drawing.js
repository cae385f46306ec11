/** From the points of a sketch to pixels: smooth borders between the shades, and dots in them. */

import { clamp } from "../bits.js";
import { fieldOf, ONE } from "./field.js";
import { SOLID } from "./lattice.js";

/** @import { Region } from "../container/tiling.js" */
/** @import { Lattice } from "./lattice.js" */
/** @import { Sketch } from "./walk.js" */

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
export function drawInk({ lattice, densities }, region, sheet) {
  densities.forEach((density, shade) => {
    if (lattice && (shade || density)) drawShade(lattice, shade, density, region, sheet);
  });
}

/**
 * Paint over all that has `shade` or a darker one.
 * @param {Lattice} lattice
 * @param {number} shade
 * @param {number} density
 * @param {Region} region
 * @param {Sheet} sheet
 */
function drawShade(lattice, shade, density, region, { data, start, stride, paper, ink }) {
  const { cell, columns, rows } = lattice;
  const field = fieldOf(lattice, shade);
  const dots = DOT_ORDER.map((order) => (order < density ? ink : paper));
  const right = region.x + region.width;
  const bottom = region.y + region.height;
  const near = new Int32Array(16);
  const across = new Int32Array(4 * cell);
  for (let row = Math.floor(region.y / cell); row * cell < bottom; row++) {
    const top = Math.max(row * cell, region.y);
    const end = Math.min((row + 1) * cell, bottom);
    for (let column = Math.floor(region.x / cell); column * cell < right; column++) {
      for (let i = 0; i < 16; i++) {
        const y = clamp(row - 1 + (i >> 2), 0, rows - 1);
        near[i] = field[y * columns + clamp(column - 1 + (i & 3), 0, columns - 1)];
      }
      if (Math.max(near[5], near[6], near[9], near[10]) <= 0) continue;
      const left = Math.max(column * cell, region.x);
      const count = Math.min((column + 1) * cell, right) - left;
      for (let i = 0; i < 4 * count; i++) {
        const taps = 4 * ((((left + (i >> 2) - column * cell) * ONE) / cell) | 0);
        across[i] = (weigh(near, 4 * (i & 3), taps) + ONE / 2) >> 6;
      }
      for (let y = top; y < end; y++) {
        const taps = 4 * ((((y - row * cell) * ONE) / cell) | 0);
        const at = start + (y - region.y) * stride + left - region.x;
        fillRow(data, at, count, across, taps, dots, 8 * (y & 7), left);
      }
    }
  }
}

/**
 * Put dots on the pixels of one row of a cell that lie inside the shade.
 * @param {Uint8Array} data
 * @param {number} at
 * @param {number} count
 * @param {Int32Array} across four values for each pixel
 * @param {number} taps
 * @param {Uint8Array} dots
 * @param {number} dotRow
 * @param {number} left
 */
function fillRow(data, at, count, across, taps, dots, dotRow, left) {
  const a = TAPS[taps];
  const b = TAPS[taps + 1];
  const c = TAPS[taps + 2];
  const d = TAPS[taps + 3];
  for (let x = 0, i = 0; x < count; x++, i += 4) {
    const value = a * across[i] + b * across[i + 1] + c * across[i + 2] + d * across[i + 3];
    if (value > 0) data[at + x] = dots[dotRow + ((left + x) & 7)];
  }
}

/**
 * @param {Int32Array} values
 * @param {number} first
 * @param {number} taps
 */
function weigh(values, first, taps) {
  let sum = 0;
  for (let i = 0; i < 4; i++) sum += values[first + i] * TAPS[taps + i];
  return sum;
}
