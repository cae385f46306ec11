/** The steps of the walk: all that is read for one block. Each returns the block's new state. */

import { OPEN, RUNS, SPLIT, UNEXPLAINED } from "../grid.js";
import { guessInterior, openBlock, openChildren } from "./opening.js";

/** @import { Block } from "../grid.js" */
/** @import { CutsetWalk } from "./levels.js" */

/**
 * Read the sides that a block of the coarse grid does not share with an earlier one.
 * @param {CutsetWalk} walk
 * @param {Block} block
 */
export function readGridBlock(walk, block) {
  walk.model.readSides(block);
  return block.hasInterior ? openBlock(walk, block) : 0;
}

/**
 * Read a block's split bit and, if it is set, its midlines and its children's connections.
 * @param {CutsetWalk} walk
 * @param {Block} block
 */
export function refineBlock(walk, block) {
  const { model, preset, canvas, implied } = walk;
  const state = block.state & ~OPEN;
  const isImplied = implied && (state & RUNS) !== 0;
  if (!isImplied && !model.readSplit(block)) {
    if (!preset.progressive) guessInterior(walk, block, true);
    return state;
  }
  if (block.grid.size > 2) {
    const misses = model.readMidlines(block, implied);
    openChildren(walk, block, state & RUNS || misses ? 0 : UNEXPLAINED);
  } else if (isImplied || !preset.trained) {
    model.readMidlines(block, true);
  } else {
    canvas.flip(block.corner + canvas.stride + 1, 1);
  }
  return state | SPLIT;
}
