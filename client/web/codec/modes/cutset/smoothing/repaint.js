/** The first pass of post-smoothing: a network repaints the interior of a guess. */

import { countOnes, lowest } from "../../../bits.js";
import { PRESETS } from "../presets.js";

/** @import { Block } from "../grid.js" */
/** @import { Version } from "../models/trained.js" */
/** @import { Band } from "./band.js" */

/** By a pixel's unlike neighbours: whether flipping it neither parts nor joins, nor grows a spur. */
const MOVES_AN_EDGE = Uint8Array.from({ length: 256 }, (_, ring) => {
  const turned = (ring >> 1) | ((ring & 1) << 7);
  return Number(countOnes(ring) >= 3 && countOnes(ring ^ turned) === 2);
});

/** Pixel (x, y) of the block is predicted to be wrong if bit `x` of row `y` is set. */
const flips = new Int32Array(32);

/**
 * @param {Version} version
 * @param {Block} block
 * @param {Band} band
 */
export function repaint(version, block, band) {
  const { stride } = block.grid.canvas;
  const onlyEdgesMove = block.grid.size >= PRESETS.default.leastConnected;
  version.predictFlips(block, flips);
  for (let sweeping = true; sweeping; ) {
    sweeping = false;
    for (let y = 1; y < block.height; y++) {
      for (let rest = flips[y]; rest; rest &= rest - 1) {
        const place = block.corner + y * stride + lowest(rest);
        if (onlyEdgesMove && !MOVES_AN_EDGE[band.unlikeNeighbours(place)]) continue;
        band.drop(place);
        flips[y] ^= rest & -rest;
        sweeping = onlyEdgesMove;
      }
    }
  }
}
