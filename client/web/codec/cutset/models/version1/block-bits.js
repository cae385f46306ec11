/** The bits about whole blocks: connections and split bits. */

import { cues, window } from "../../../entropy/network.js";
import { CERTAIN } from "../../../entropy/range-decoder.js";
import { isSplit, OWED, RUNS } from "../../grid.js";
import { LARGE_BLOCKS, SMALL_BLOCKS, VIEWS } from "./views.js";

/** @import { Model } from "../../../entropy/model.js" */
/** @import { Block } from "../../grid.js" */
/** @import { Outline } from "../../reconstruction/boundary.js" */

const PLAIN_SPLIT = 3;
const MIXED_SPLIT = 4;
const SPLIT_CONTEXTS = 448;
const AROUND_VALUES = 44;

/**
 * Read whether a block's connection lies beyond the pairing that is painted in it.
 * @param {Model} model
 * @param {Block} block
 * @param {Outline} outline
 * @param {number} rank
 */
export function readGoesOn(model, block, outline, rank) {
  const { size, depth } = block.grid;
  const energy = outline.energy(rank);
  cues[0] = depth;
  cues[1] = 6 + 2 * outline.number(rank) + outline.corner;
  cues[2] = 1 + 2 * rank + (outline.asideCount ? 1 : 0);
  cues[3] = 1 + Math.min(((4 * (outline.energy(rank + 1) - energy)) / size) | 0, 23);
  cues[4] = 1 + Math.min(((2 * (energy - outline.energy(0))) / size) | 0, 15);
  cues[5] = cues[6] = cues[7] = 0;
  return ask(model, block, (outline.count >> 1) - 2);
}

/** Reads the split bits of one level. */
export class SplitReader {
  #model;
  #splitRate = CERTAIN / 2;
  /** The plain blocks so far, and those of them that split, for each `around`. */
  #blocks = new Int32Array(AROUND_VALUES);
  #splits = new Int32Array(AROUND_VALUES);

  /** @param {Model} model */
  constructor(model) {
    this.#model = model;
  }

  /** @param {Block} block */
  read(block) {
    const model = this.#model;
    const { grid, state } = block;
    const around = state & OWED ? amongSiblings(block) : grid.neighbours(block.index);
    if (state & RUNS) {
      const bit = this.#predicted(block, around, MIXED_SPLIT);
      if (model.coder.fresh) this.#splitRate += (bit * CERTAIN - this.#splitRate) >> 5;
      return bit;
    }
    // Plain blocks are many and seldom split, so they are worth a network only where they do.
    const splits = this.#splits[around];
    const bit =
      !(state & OWED) && splits >= 4 && 32 * splits > this.#blocks[around]
        ? this.#predicted(block, around, PLAIN_SPLIT)
        : model.counted(SPLIT_CONTEXTS + 64 * grid.depth + around);
    if (model.coder.fresh) {
      this.#splits[around] += bit;
      this.#blocks[around]++;
    }
    return bit;
  }

  /**
   * @param {Block} block
   * @param {number} around
   * @param {number} question
   */
  #predicted(block, around, question) {
    cues[0] = block.grid.depth;
    cues[1] = 1 + Math.min(block.state & RUNS, 4);
    cues[2] = cues[3] = cues[4] = cues[7] = 0;
    cues[5] = 1 + around;
    cues[6] = 1 + Math.min(this.#splitRate >> 12, 15);
    return ask(this.#model, block, question);
  }
}

/**
 * The `around` of an owed block: which sibling it is, and whether an earlier one has split.
 * @param {Block} block
 */
function amongSiblings({ grid, row, column }) {
  const sibling = 2 * (row & 1) + (column & 1);
  let paid = 0;
  for (let elder = 0; elder < sibling; elder++) {
    paid |= isSplit(
      grid.states[grid.index((row & ~1) + (elder >> 1), (column & ~1) + (elder & 1))],
    );
  }
  return 36 + 2 * sibling + paid;
}

/**
 * @param {Model} model
 * @param {Block} block
 * @param {number} question
 */
function ask(model, block, question) {
  const { size } = block.grid;
  const network = size > 8 ? LARGE_BLOCKS : SMALL_BLOCKS;
  const head = 2 * question + (size === 32 || size < 8 ? 1 : 0);
  VIEWS[network].lookAtBlock(block);
  window[12] = 0;
  window[13] = head;
  window[14] = size;
  return model.predicted(network, head);
}
