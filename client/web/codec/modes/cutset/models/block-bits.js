/** The trained models' bits about whole blocks: which questions settle splits and connections. */

import { CERTAIN } from "../../../entropy/range-decoder.js";
import { isSplit, RUNS, UNEXPLAINED } from "../grid.js";
import { paint } from "../reconstruction/painting.js";
import * as contexts from "./contexts.js";

/** @import { Block } from "../grid.js" */
/** @import { Outline } from "../reconstruction/boundary.js" */
/** @import { Version } from "./trained.js" */

const { blockHint, CLEAR_HINT, INK_HINT, UNIFORM_SPLIT } = contexts;

export const SPLIT_OF_UNIFORM = 3;
const SPLIT_OF_MIXED = 4;
// In place of `neighbours`, for a uniform block with a hint.
const SKETCHED = 44;
const CLEAR = 45;

/**
 * A question about a block, and its features. Those of the other kind of question are 0.
 * Its kind is a connection of 2, 3 or 4 runs, or a split.
 * @typedef {typeof connection} BlockQuestion
 */
const connection = { kind: 0, shape: 0, rank: 0, nextEnergy: 0, energy: 0, around: 0, rate: 0 };
const split = { kind: 0, shape: 0, rank: 0, nextEnergy: 0, energy: 0, around: 0, rate: 0 };

/**
 * Paint the pairings in order of rank, and ask of each whether to go on to the next.
 * @param {Version} version
 * @param {Block} block
 * @param {Outline} outline
 */
export function readConnection(version, block, outline) {
  const { size } = block.grid;
  connection.kind = (outline.count >> 1) - 2;
  for (let rank = 0; ; rank++) {
    paint(block, outline, rank);
    if (rank === outline.choices - 1) return;
    const energy = outline.energy(rank);
    connection.shape = 6 + 2 * outline.number(rank) + outline.corner;
    connection.rank = 1 + 2 * rank + (outline.asideCount ? 1 : 0);
    connection.nextEnergy =
      1 + Math.min(((4 * (outline.energy(rank + 1) - energy)) / size) | 0, 23);
    connection.energy = 1 + Math.min(((2 * (energy - outline.energy(0))) / size) | 0, 15);
    if (!version.askOfBlock(block, connection)) return;
  }
}

/** Reads the split bits of one level. */
export class SplitReader {
  #version;
  #splitRate = CERTAIN / 2;
  /** The uniform blocks so far, and those of them that split, for each `around`. */
  #blocks = new Int32Array(CLEAR + 1);
  #splits = new Int32Array(CLEAR + 1);

  /** @param {Version} version */
  constructor(version) {
    this.#version = version;
  }

  /** @param {Block} block */
  read(block) {
    const version = this.#version;
    const { grid, state } = block;
    let around = state & UNEXPLAINED ? amongSiblings(block) : grid.neighbours(block.index);
    if (state & RUNS) {
      const bit = this.#predicted(block, around, SPLIT_OF_MIXED);
      if (version.coder.fresh) this.#splitRate += (bit * CERTAIN - this.#splitRate) >> 5;
      return bit;
    }
    const hint = blockHint(version, block);
    if (hint === CLEAR_HINT) around = CLEAR;
    else if (hint === INK_HINT - grid.canvas.at(block.corner)) around = SKETCHED;
    // Uniform blocks are many and seldom split, so they are worth a network only where they do.
    const splits = this.#splits[around];
    const bit =
      !(state & UNEXPLAINED) && splits >= 4 && 32 * splits > this.#blocks[around]
        ? this.#predicted(block, around, SPLIT_OF_UNIFORM)
        : version.counted(UNIFORM_SPLIT + 64 * grid.depth + around);
    if (version.coder.fresh) {
      this.#splits[around] += bit;
      this.#blocks[around]++;
    }
    return bit;
  }

  /**
   * @param {Block} block
   * @param {number} around
   * @param {number} kind
   */
  #predicted(block, around, kind) {
    split.kind = kind;
    split.shape = 1 + Math.min(block.state & RUNS, 4);
    split.around = 1 + around;
    split.rate = 1 + Math.min(this.#splitRate >> 12, 15);
    return this.#version.askOfBlock(block, split);
  }
}

/**
 * The `around` of an unexplained block: which sibling it is, and whether an earlier one has split.
 * @param {Block} block
 */
function amongSiblings({ grid, row, column }) {
  const sibling = 2 * (row & 1) + (column & 1);
  let anySplit = 0;
  for (let earlier = 0; earlier < sibling; earlier++) {
    anySplit |= isSplit(
      grid.states[grid.index((row & ~1) + (earlier >> 1), (column & ~1) + (earlier & 1))],
    );
  }
  return 36 + 2 * sibling + anySplit;
}
