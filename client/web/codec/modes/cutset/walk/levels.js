/**
 * The walk over a tile's levels, block by block in their sweeps. When the bytes run out, it takes
 * back the block that it is in, and starts there the next time.
 */

import { CERTAIN } from "../../../entropy/range-decoder.js";
import { StreamError } from "../../../errors.js";
import { Canvas } from "../canvas.js";
import { Grid, RUNS, SPLIT } from "../grid.js";
import { readGridBlock, refineBlock } from "./steps.js";
import { ALL, firstSweep, MIXED, nextDue } from "./sweeps.js";

/** @import { Payload } from "../../../container/packets.js" */
/** @import { RangeDecoder } from "../../../entropy/range-decoder.js" */
/** @import { Block } from "../grid.js" */
/** @import { Preset } from "../presets.js" */
/** @import { Outline } from "../reconstruction/boundary.js" */
/** @import { Band } from "../smoothing/band.js" */

/**
 * A tile's probability model. It reads what the walk asks for, and puts pixels on the canvas.
 * @typedef {object} BitModel
 * @property {RangeDecoder} coder of the current payload
 * @property {{ whiteInk: boolean } | null} [guide] The sketch, if it gives the colour of ink.
 * @property {(level: number) => void} startLevel
 * @property {(payload: Payload) => void} resume More bytes have come, or the tile's turn.
 * @property {() => boolean} readImplied Whether the level splits every mixed block without a bit.
 * @property {() => void} [endRow] A step after each row of blocks, mostly without a bit.
 * @property {(block: Block) => void} readSides Those not shared with an earlier block of grid 0.
 * @property {(block: Block) => number} readSplit
 * @property {(block: Block, implied: boolean) => number} readMidlines
 *   Or the centre of a block of 2. It returns how many pixels differed from the guess.
 * @property {(block: Block, outline: Outline) => void} readConnection It paints the choice.
 * @property {(block: Block, band: Band) => void} [repaint] For smoothing.
 */

/** The two words of each row of the current block, as they were before its step. */
const saved = new Int32Array(2 * 33);

/**
 * What a step has cost: a split block's midlines, or a mixed one's sides and its guess.
 * @param {number} level
 * @param {number} size
 * @param {number} state
 */
function workOf(level, size, state) {
  if (level) return state & SPLIT ? 2 * size - 3 : 1;
  return state & RUNS ? 2 * size + ((size * size * (state & RUNS)) >> 4) : 1;
}

export class CutsetWalk {
  level = -1;
  sweep = ALL;
  #lastSweep = ALL;
  /** The next block of the level. The row is -1 until the level's header has been read. */
  row = -1;
  column = 0;
  whiteInk = false;
  /** This level splits every mixed block without a bit. */
  implied = false;
  /** No step is taken while it is above the payload's work budget. */
  work = 0;

  /**
   * @param {Preset} preset
   * @param {(canvas: Canvas) => BitModel} newModel
   * @param {number} width
   * @param {number} height
   * @param {number} blockSize
   * @param {boolean} isSorted else one sweep takes all of a level's blocks
   */
  constructor(preset, newModel, width, height, blockSize, isSorted) {
    this.preset = preset;
    this.isSorted = isSorted;
    this.canvas = new Canvas(width, height);
    this.model = newModel(this.canvas);
    this.grids = [new Grid(this.canvas, blockSize)];
    for (let size = blockSize >> 1; preset.splits && size >= 2; size >>= 1) {
      this.grids.push(new Grid(this.canvas, size));
    }
  }

  /** The grid whose blocks are the steps of the current level. */
  get grid() {
    return this.grids[Math.max(this.level - 1, 0)];
  }

  /**
   * Whether level 0 has passed a block of grid 0.
   * @param {number} row
   * @param {number} column
   */
  hasReadSides(row, column) {
    return this.level > 0 || row < this.row || (row === this.row && column < this.column);
  }

  startLevel() {
    if (this.level === (this.preset.splits ? this.grids.length : 0)) {
      throw new StreamError(`the stream has a level ${this.level + 1}, finer than its pixels`);
    }
    this.level++;
    this.row = -1;
    this.column = 0;
    if (this.level && this.isSorted) this.sweep = firstSweep(this.grid);
    this.model.startLevel(this.level);
  }

  /**
   * Take every step of the current level that the payload determines.
   * @param {Payload} payload
   */
  advance(payload) {
    const { coder } = this.model;
    this.model.resume(payload);
    if (this.row < 0) this.#readLevelHeader();
    let goesOn = !coder.starved;
    while (goesOn && this.row < this.grid.rows) goesOn = this.#readRow(payload.workBudget.work);
    if (payload.whole) payload.workBudget.check(this.work);
  }

  #readLevelHeader() {
    const { coder } = this.model;
    if (this.level === 0) {
      this.whiteInk = this.model.guide?.whiteInk ?? coder.bit(CERTAIN / 2) === 1;
      this.canvas.flip(this.canvas.place(0, 0), coder.bit(CERTAIN / 8));
    } else {
      this.implied = this.model.readImplied();
      if (this.isSorted) this.#lastSweep = MIXED + coder.bit(CERTAIN / 2);
    }
    if (coder.starved) return;
    coder.endStep();
    this.row = 0;
  }

  /**
   * Take the steps that are left of a row, and return whether that was all of them.
   * @param {number} most work
   */
  #readRow(most) {
    const { grid, level, row } = this;
    const { coder } = this.model;
    for (; ; this.column++) {
      if (level) this.column = nextDue(grid, this.sweep, row, this.column);
      if (this.column === grid.columns) break;
      if (this.work > most) return false;
      const block = grid.blockAt(row, this.column);
      if (coder.mayStarve) this.#save(block);
      const state = level ? refineBlock(this, block) : readGridBlock(this, block);
      if (coder.starved) {
        this.#rollBack(block);
        return false;
      }
      block.state = state;
      this.work += workOf(level, grid.size, state);
      coder.endStep();
    }
    this.model.endRow?.();
    if (coder.starved) return false;
    coder.endStep();
    this.row++;
    this.column = 0;
    if (this.row < grid.rows) return true;
    if (level === 0) this.canvas.extendEdges();
    if (this.sweep < this.#lastSweep) {
      this.sweep++;
      this.row = 0;
    }
    return true;
  }

  /** @param {Block} block */
  #save({ corner, height }) {
    const { words, stride } = this.canvas;
    for (let i = 0; i <= 2 * height + 1; i++)
      saved[i] = words[((corner + (i >> 1) * stride) >> 5) + (i & 1)];
  }

  /** @param {Block} block */
  #rollBack({ row, column, corner, height }) {
    const { words, stride } = this.canvas;
    for (let i = 0; i <= 2 * height + 1; i++)
      words[((corner + (i >> 1) * stride) >> 5) + (i & 1)] = saved[i];
    const finer = this.level > 0 && this.grids[this.level];
    if (!finer) return;
    for (let sibling = 0; sibling < 4; sibling++) {
      finer.states[finer.index(2 * row + (sibling >> 1), 2 * column + (sibling & 1))] = 0;
    }
  }
}
