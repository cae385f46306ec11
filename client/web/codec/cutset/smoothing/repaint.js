/** The first pass of post-smoothing: a network repaints the interior of a guess. */

import { countOnes, lowest } from "../../bits.js";
import { PRESETS } from "../presets.js";
import { unlikeNeighbours } from "./passes.js";

/** @import { Block } from "../grid.js" */
/** @import { Version } from "../models/trained.js" */

/** Pixel (x, y) of the block is doubted if bit `x` of row `y` is set. */
const doubted = new Int32Array(32);

/**
 * @param {Version} version
 * @param {Block} block
 * @param {Uint8Array} copy rows of the canvas, to draw on
 * @param {number} corner the block's place in `copy`
 */
export function repaint(version, block, copy, corner) {
  const { stride } = block.grid.canvas;
  const onlyEdgesMove = block.grid.size >= PRESETS.default.leastConnected;
  version.findDoubts(block, doubted);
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
