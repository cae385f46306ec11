/** Version 2's smoother: a network repaints a patch of 4 by 4 pixels from each forward pass. */

import { countOnes, lowest } from "../../../../bits.js";
import { RUNS } from "../../grid.js";
import { SIZE_2 } from "../contexts.js";
import { lanes, range, View } from "../sections.js";
import { forwardCentre, ringOf } from "./blocks.js";
import { HINT_BITS } from "./features.js";
import * as net from "./network.js";

/** @import { Block } from "../../grid.js" */

const { patchFlips, forwardSlim, NODES, REPAINT, storedLogit, words } = net;

const PATCH = 4;
const SIDE = 13;

/** For each network: the distances across and down from a patch's corner, and the core of them. */
const VIEWS = [
  [-20, -12, -8, -4, -2, 0, 2, 4, 6, 8, 12, 16, 24],
  [-8, -6, -4, -2, 0, 1, 2, 3, 4, 6, 8, 10, 12],
  range(-4, 8),
].map((around, n) => ({
  view: new View(around, around),
  core: around.reduce((bits, d, j) => bits | (Number(Math.abs(d - 2) <= 6 - 2 * n) << j), 0),
}));

/**
 * @param {Block} block
 * @param {number} hint the block's
 * @param {Int32Array} flips
 */
export function predictFlips(block, hint, flips) {
  const { grid, corner, width, height } = block;
  const { canvas, size } = grid;
  if (size === 2) {
    // A centre is left alone if just one pixel around it has the other colour.
    flips[1] = 0;
    if (countOnes(ringOf(block)) < 2) return;
    forwardCentre(block);
    if (storedLogit(NODES * SIZE_2) > 0) flips[1] = 2;
    return;
  }
  const network = REPAINT + Math.max(grid.depth - 1, 0);
  const { view, core } = VIEWS[network - REPAINT];
  const { stride } = canvas;
  const interior = (-1 >>> -width) & ~1;
  const runBits = (1 << (Math.min(block.state & RUNS, 4) - 1)) - 1;
  const shape = 16 * runBits + grid.splitNeighbours(block.index);
  for (let y = 0; y < height; y += PATCH) {
    for (let row = y; row < y + PATCH; row++) flips[row] = 0;
    for (let x = 0; x < width; x += PATCH) {
      const patch = corner + y * stride + x;
      const colour = canvas.at(patch + 2 * stride + 2);
      view.windowOfRows(canvas, patch, colour);
      if (isBlank(core)) continue;
      const kind = HINT_BITS[2 * hint + colour] | (size & 32);
      lanes[SIDE] = ((1 << (x >> 2)) - 1) | (((1 << (y >> 2)) - 1) << 8);
      words[7] = (2 * shape + colour) | (kind << 8);
      forwardSlim(network);
      let guess = 0;
      for (let row = 0; row < PATCH; row++)
        guess |= (canvas.few(patch + row * stride) & 15) << (PATCH * row);
      const wrong = patchFlips(network, guess ^ (0 - colour));
      for (let row = 0; row < PATCH; row++)
        flips[y + row] |= (((wrong >> (PATCH * row)) & 15) << x) & interior;
    }
  }
}

/**
 * Whether the window's core has one colour. Such a patch is left alone.
 * @param {number} core both its lanes and their bits
 */
function isBlank(core) {
  let any = 0;
  for (let rest = core; rest; rest &= rest - 1) any |= lanes[lowest(rest)];
  return (any & core) === 0;
}
