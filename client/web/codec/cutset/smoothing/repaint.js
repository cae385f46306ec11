/** The first pass of post-smoothing: a network repaints the interior of a guess. */

import { countOnes, lowest } from "../../bits.js";
import { cues, storedLogit, window } from "../../entropy/network.js";
import { isSplit, RUNS } from "../grid.js";
import { REPAINT, VIEWS } from "../models/version1/views.js";
import { PRESETS } from "../presets.js";
import { unlikeNeighbours } from "./passes.js";

/** @import { Block } from "../grid.js" */

/** Pixel (x, y) of the block is doubted if bit `x` of row `y` is set. */
const doubted = new Int32Array(32);

/**
 * @param {Block} block
 * @param {Uint8Array} copy rows of the canvas, to draw on
 * @param {number} corner the block's place in `copy`
 */
export function repaint(block, copy, corner) {
  const { stride } = block.grid.canvas;
  const onlyEdgesMove = block.grid.size >= PRESETS.default.leastConnected;
  findDoubted(block);
  for (let sweeping = true; sweeping; ) {
    sweeping = false;
    for (let y = 1; y < block.height; y++) {
      for (let rest = doubted[y]; rest; rest &= rest - 1) {
        const place = corner + y * stride + lowest(rest);
        if (onlyEdgesMove && !movesAnEdge(copy, place, stride)) continue;
        copy[place] ^= 1;
        doubted[y] ^= rest & -rest;
        sweeping = onlyEdgesMove;
      }
    }
  }
}

/**
 * Whether flipping a pixel neither parts nor joins anything, nor grows a spur.
 * @param {Uint8Array} pixels
 * @param {number} place
 * @param {number} stride
 */
function movesAnEdge(pixels, place, stride) {
  const ring = unlikeNeighbours(pixels, place, stride);
  const turned = (ring >> 1) | ((ring & 1) << 7);
  return countOnes(ring) >= 3 && countOnes(ring ^ turned) === 2;
}

/**
 * @param {Block} block
 */
function findDoubted({ grid, index, corner, width, height, state }) {
  const { canvas, size, states, pitch } = grid;
  const network = REPAINT + Math.max(grid.depth - 1, 0);
  const view = VIEWS[network];
  const head = size === 16 ? 1 : 0;
  const first = 32 * head;
  const shift = lowest(size);
  for (let cue = 5; cue < cues.length; cue++) cues[cue] = 0;
  cues[4] =
    8 * isSplit(states[index - 1]) +
    4 * isSplit(states[index - pitch]) +
    2 * isSplit(states[index + 1]) +
    isSplit(states[index + pitch]);
  window[12] = 0;
  for (let y = 1; y < height; y++) {
    const start = corner + y * canvas.stride;
    view.cutSections(canvas, start, 0, width - 1);
    // The core holds the pixel itself, so it can be quiet for its own colour only.
    const quiet = view.quietPixels(0, width - 1) | view.quietPixels(1, width - 1);
    doubted[y] = 0;
    for (let x = 1; x < width; x++) {
      if ((quiet >> (x - 1)) & 1) continue;
      const colour = canvas.pixels[start + x];
      view.lookAt(x, colour);
      cues[0] = first + x;
      cues[1] = first + y;
      cues[2] = 4 * ((4 * y) >> shift) + ((4 * x) >> shift);
      cues[3] = 2 * Math.min(state & RUNS, 5) + colour;
      if (storedLogit(network, head) > 0) doubted[y] |= 1 << x;
    }
  }
}
