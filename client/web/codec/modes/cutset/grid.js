/** The blocks of one size, and the state of each. */

import { lowest } from "../../bits.js";

/** @import { Canvas } from "./canvas.js" */

// The parts of a block's state.
export const RUNS = 7;
export const OPEN = 8;
export const SPLIT = 16;
export const UNEXPLAINED = 32;

/** The `detail` of each state: 0 if not split, 1 if split and mixed, 2 if split and uniform. */
const DETAIL = Uint8Array.from({ length: 64 }, (_, state) =>
  state & SPLIT ? 2 - isMixed(state) : 0,
);

/** @param {number} state */
export function isMixed(state) {
  return state & RUNS ? 1 : 0;
}

/** @param {number} state */
export function isSplit(state) {
  return state & SPLIT ? 1 : 0;
}

export class Grid {
  #cursor;
  #quads;

  /**
   * @param {Canvas} canvas
   * @param {number} size
   */
  constructor(canvas, size) {
    this.canvas = canvas;
    this.size = size;
    this.depth = 5 - lowest(size);
    this.columns = Math.max(Math.ceil((canvas.width - 1) / size), 1);
    this.rows = Math.max(Math.ceil((canvas.height - 1) / size), 1);
    /** From a state to the one below it. Empty states surround the grid. */
    this.pitch = this.columns + 1;
    this.states = new Uint8Array((this.rows + 2) * this.pitch + 4);
    this.#quads = new DataView(this.states.buffer);
    this.#cursor = new Block(this, 0, 0);
  }

  /**
   * One of the blocks. It is the same object at every call, which is quicker than a new one.
   * @param {number} row
   * @param {number} column
   */
  blockAt(row, column) {
    return this.#cursor.moveTo(row, column);
  }

  /**
   * A block's place in `states`.
   * @param {number} row
   * @param {number} column
   */
  index(row, column) {
    return (row + 1) * this.pitch + column;
  }

  /**
   * The first column of a row, from `column` on, whose state has one of the bits of `mask`;
   * or else `columns`.
   * @param {number} mask
   * @param {number} row
   * @param {number} column
   */
  find(mask, row, column) {
    const { columns } = this;
    const start = this.index(row, 0);
    const masks = Math.imul(mask, 0x01010101);
    for (let first = column; first < columns; first += 4) {
      const found = this.#quads.getInt32(start + first, true) & masks;
      if (found) return Math.min(first + (lowest(found) >> 3), columns);
    }
    return columns;
  }

  /**
   * What the four blocks around one say about it, as a number below 36.
   * @param {number} index
   */
  neighbours(index) {
    const { states, pitch } = this;
    const before = 3 * DETAIL[states[index - 1]] + DETAIL[states[index - pitch]];
    return 4 * before + 2 * isMixed(states[index + 1]) + isMixed(states[index + pitch]);
  }

  /**
   * Which of the blocks to the left, above, to the right and below are split, from bit 3 down.
   * @param {number} index
   */
  splitNeighbours(index) {
    const { states, pitch } = this;
    const before = 2 * isSplit(states[index - 1]) + isSplit(states[index - pitch]);
    return 4 * before + 2 * isSplit(states[index + 1]) + isSplit(states[index + pitch]);
  }
}

/** One block of a grid. Its boundary is its rows 0 and `height` and its columns 0 and `width`. */
export class Block {
  row = 0;
  column = 0;
  index = 0;
  /** The top left corner's place on the canvas. */
  corner = 0;
  width = 0;
  height = 0;

  /**
   * @param {Grid} grid
   * @param {number} row
   * @param {number} column
   */
  constructor(grid, row, column) {
    this.grid = grid;
    this.moveTo(row, column);
  }

  /**
   * @param {number} row
   * @param {number} column
   */
  moveTo(row, column) {
    const { grid } = this;
    const { canvas, size } = grid;
    this.row = row;
    this.column = column;
    this.index = grid.index(row, column);
    this.corner = canvas.place(column * size, row * size);
    this.width = Math.min(size, canvas.width - 1 - column * size);
    this.height = Math.min(size, canvas.height - 1 - row * size);
    return this;
  }

  get x() {
    return this.column * this.grid.size;
  }

  get y() {
    return this.row * this.grid.size;
  }

  get hasInterior() {
    return this.width > 1 && this.height > 1;
  }

  get state() {
    return this.grid.states[this.index];
  }

  set state(state) {
    this.grid.states[this.index] = state;
  }
}
