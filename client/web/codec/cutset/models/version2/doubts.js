/** Version 2's smoother: a network repaints a patch of 4 by 4 pixels from each look. */

import { countOnes } from "../../../bits.js";
import { RUNS } from "../../grid.js";
import { TWOS } from "../contexts.js";
import { range, section } from "../sections.js";
import { lookAtTwo, ringOf } from "./blocks.js";
import { HINT_BITS } from "./cues.js";
import * as net from "./network.js";

/** @import { Canvas } from "../../canvas.js" */
/** @import { Block } from "../../grid.js" */

const { lanes, lookSlim, NODES, REPAINT, storedLogit, words } = net;

const PATCH = 4;
const SIDE = 13;
const ALL_BITS = (1 << SIDE) - 1;
const WINDOW_BYTES = 2 * SIDE + 4;

/** For each network: the distances across and down from a patch's corner, and the core of them. */
const VIEWS = [
  [-20, -12, -8, -4, -2, 0, 2, 4, 6, 8, 12, 16, 24],
  [-8, -6, -4, -2, 0, 1, 2, 3, 4, 6, 8, 10, 12],
  range(-4, 8),
].map((around, view) => ({
  around: Int32Array.from(around),
  core: around.reduce((bits, d, j) => bits | (Number(Math.abs(d - 2) <= 6 - 2 * view) << j), 0),
}));

/**
 * @param {Block} block
 * @param {number} hint the block's
 * @param {Int32Array} doubted
 */
export function findDoubts(block, hint, doubted) {
  const { grid, corner, width, height } = block;
  const { canvas, size } = grid;
  if (size === 2) {
    // A centre is left alone if just one pixel around it has the other colour.
    doubted[1] = 0;
    if (countOnes(ringOf(block)) < 2) return;
    lookAtTwo(block);
    if (storedLogit(NODES * TWOS) > 0) doubted[1] = 2;
    return;
  }
  const view = Math.max(grid.depth - 1, 0);
  const runBits = (1 << (Math.min(block.state & RUNS, 4) - 1)) - 1;
  const shape = 16 * runBits + grid.splitNeighbours(block.index);
  for (let y = 0; y < height; y += PATCH) {
    for (let row = y; row < y + PATCH; row++) doubted[row] = 0;
    for (let x = 0; x < width; x += PATCH) {
      const patch = corner + y * canvas.stride + x;
      const colour = canvas.pixels[patch + 2 * canvas.stride + 2];
      if (!lookAtPatch(canvas, patch, view, colour)) continue;
      const kind = HINT_BITS[2 * hint + colour] | (size & 32);
      lanes[SIDE] = ((1 << (x >> 2)) - 1) | (((1 << (y >> 2)) - 1) << 8);
      words[7] = (2 * shape + colour) | (kind << 8);
      lookSlim(REPAINT + view, WINDOW_BYTES);
      for (let row = y ? 0 : 1; row < PATCH; row++) {
        for (let column = x ? 0 : 1; column < Math.min(PATCH, width - x); column++) {
          // Each pixel has a node for either guess.
          const guess = canvas.pixels[patch + row * canvas.stride + column] ^ colour;
          const node = NODES * (REPAINT + view) + 16 * guess + PATCH * row + column;
          if (storedLogit(node) > 0) doubted[y + row] |= 1 << (x + column);
        }
      }
    }
  }
}

/**
 * Fill the window's first lanes, unless its core has one colour: such a patch is left alone.
 * @param {Canvas} canvas
 * @param {number} patch
 * @param {number} view
 * @param {number} colour
 */
function lookAtPatch({ pixels, stride }, patch, view, colour) {
  const { around, core } = VIEWS[view];
  let any = 0;
  for (let pass = 1; pass >= 0; pass--) {
    for (let lane = 0; lane < SIDE; lane++) {
      if (((core >> lane) & 1) !== pass) continue;
      const bits = section(pixels, patch + around[lane] * stride, around, 1) ^ (ALL_BITS * colour);
      lanes[lane] = bits;
      any |= bits & core;
    }
    if (!any) return false;
  }
  return true;
}
