/**
 * The walk over a tile's levels, block by block in raster order. When the bytes run out, it takes
 * back the block that it is in, and starts there the next time.
 */

import { Model } from "../../entropy/model.js";
import { CERTAIN } from "../../entropy/range-decoder.js";
import { StreamError } from "../../errors.js";
import { Canvas } from "../canvas.js";
import { Block, Grid, OPEN, OWED, RUNS, SPLIT } from "../grid.js";
import { SplitReader } from "../models/version1/block-bits.js";
import { LineReader } from "../models/version1/line-bits.js";
import { openBlock } from "./opening.js";

/** @import { Payload } from "../../container/packets.js" */

/** The pixels of the current block as they were before its step. */
const saved = new Uint8Array(33 * 33);

export class Walk {
  level = -1;
  /** The next block of the level. The row is -1 until the opening bits have been read. */
  row = -1;
  column = 0;
  whiteInk = false;
  #implied = false;
  #lines;
  #splits;

  /**
   * @param {Int32Array} priors
   * @param {number} width
   * @param {number} height
   * @param {number} blockSize
   */
  constructor(priors, width, height, blockSize) {
    this.canvas = new Canvas(width, height);
    this.model = new Model(priors, width * height);
    this.grids = [new Grid(this.canvas, blockSize)];
    for (let size = blockSize >> 1; size >= 2; size >>= 1) {
      this.grids.push(new Grid(this.canvas, size));
    }
    this.#lines = new LineReader(this.canvas, this.model);
    this.#splits = new SplitReader(this.model);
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
    if (this.level === this.grids.length) {
      throw new StreamError(`the stream has a level ${this.level + 1}, finer than its pixels`);
    }
    this.level++;
    this.row = -1;
    this.column = 0;
    this.model.startPayload();
    this.#splits = new SplitReader(this.model);
  }

  /**
   * Take every step of the current level that the payload determines.
   * @param {Payload} payload
   */
  advance(payload) {
    const { coder } = this.model;
    this.model.resume(payload);
    if (this.row < 0) this.#readOpening();
    while (!coder.starved && this.row < this.grid.rows) this.#readRow();
  }

  #readOpening() {
    const { coder } = this.model;
    if (this.level === 0) {
      this.whiteInk = coder.bit(CERTAIN / 2) === 1;
      this.canvas.pixels[this.canvas.place(0, 0)] = coder.bit(CERTAIN / 8);
    } else {
      this.#implied = coder.bit(CERTAIN - CERTAIN / 16) === 1;
    }
    if (coder.starved) return;
    coder.endStep();
    this.row = 0;
  }

  #readRow() {
    const { grid, level, row } = this;
    const { coder } = this.model;
    for (; ; this.column++) {
      if (level) this.column = grid.find(OPEN, row, this.column);
      if (this.column === grid.columns) break;
      const block = new Block(grid, row, this.column);
      if (coder.mayStarve) this.#save(block);
      const state = level ? this.#refine(block) : this.#readGridBlock(block);
      if (coder.starved) {
        this.#takeBack(block);
        return;
      }
      block.state = state;
      coder.endStep();
    }
    this.row++;
    this.column = 0;
    if (level === 0 && this.row === grid.rows) this.canvas.extendEdges();
  }

  /**
   * @param {Block} block
   * @returns {number} its new state
   */
  #readGridBlock(block) {
    this.#lines.readSides(block);
    return block.hasInterior ? openBlock(this.model, block) : 0;
  }

  /**
   * @param {Block} block
   * @returns {number} its new state
   */
  #refine(block) {
    const state = block.state & ~OPEN;
    const isImplied = this.#implied && (state & RUNS) !== 0;
    if (!isImplied && !this.#splits.read(block)) return state;
    if (block.grid.size > 2) {
      this.#lines.readMidlines(block, this.#implied);
      this.#openChildren(block, state & RUNS || this.#lines.misses ? 0 : OWED);
    } else if (isImplied) {
      this.#lines.readMidlines(block, true);
    } else {
      this.canvas.pixels[block.corner + this.canvas.stride + 1] ^= 1;
    }
    return state | SPLIT;
  }

  /**
   * @param {Block} block
   * @param {number} owed
   */
  #openChildren({ row, column }, owed) {
    const finer = this.grids[this.level];
    for (let sibling = 0; sibling < 4; sibling++) {
      const child = new Block(finer, 2 * row + (sibling >> 1), 2 * column + (sibling & 1));
      if (child.hasInterior) child.state = openBlock(this.model, child) | owed;
    }
  }

  /** @param {Block} block */
  #save({ corner, width, height }) {
    const { pixels, stride } = this.canvas;
    for (let y = 0, i = 0; y <= height; y++) {
      for (let x = 0; x <= width; x++) saved[i++] = pixels[corner + y * stride + x];
    }
  }

  /** @param {Block} block */
  #takeBack({ row, column, corner, width, height }) {
    const { pixels, stride } = this.canvas;
    for (let y = 0, i = 0; y <= height; y++) {
      for (let x = 0; x <= width; x++) pixels[corner + y * stride + x] = saved[i++];
    }
    const finer = this.level > 0 && this.grids[this.level];
    if (!finer) return;
    for (let sibling = 0; sibling < 4; sibling++) {
      finer.states[finer.index(2 * row + (sibling >> 1), 2 * column + (sibling & 1))] = 0;
    }
  }
}
