/** One tile of cutset mode: drives the walk over its payloads, and draws what it has reached. */

import { Block, OPEN, SPLIT } from "./grid.js";
import { PRESETS } from "./presets.js";
import { smoothRows } from "./smoothing/passes.js";
import { CutsetWalk } from "./walk/levels.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Rows } from "../index.js" */
/** @import { Canvas } from "./canvas.js" */
/** @import { BitModel } from "./walk/levels.js" */

/** No change of the canvas alters the smoothing further away: a window, a block and a side. */
const SMOOTHING_REACH = 64;

/** Four bits as four bytes of 0 or 255. */
const SPREAD = Int32Array.from({ length: 16 }, (_, bits) => ((bits * 0x204081) & 0x01010101) * 255);

/** Decodes one tile as its bytes arrive. The module of each model makes it a `TileDecoder`. */
export class CutsetTileCoder {
  #walk;
  #lossy;
  #dropsRuns;
  #hasGuesses = true;

  /**
   * @param {Header} header
   * @param {number} width
   * @param {number} height
   * @param {(canvas: Canvas) => BitModel} newModel
   */
  constructor({ preset, blockSize, lossy, format }, width, height, newModel) {
    this.#walk = new CutsetWalk(PRESETS[preset], newModel, width, height, blockSize, format > 1);
    this.#lossy = lossy;
    this.#dropsRuns = format === 1;
  }

  /** The rows from the top whose blocks of the coarse grid are all there. */
  get reached() {
    const { level, row, grids, canvas } = this.#walk;
    const y = row * grids[0].size;
    return level > 0 || y >= canvas.height - 1 ? canvas.height : Math.max(y, 0);
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows}
   */
  decode(level, payload) {
    const walk = this.#walk;
    walk.canvas.take();
    if (level > walk.level) walk.startLevel();
    const { grid, row, sweep } = walk;
    const { height } = walk.canvas;
    walk.advance(payload);
    if (payload.last) this.#finish();
    // All rows change when open blocks close, with new colours or margin, and with a new sweep.
    const isFramed = level === 0 && (row < 0 || walk.row === grid.rows);
    if (payload.last || isFramed || walk.sweep !== sweep) return { top: 0, bottom: height };
    return {
      top: Math.max(row * grid.size - SMOOTHING_REACH, 0),
      bottom: Math.min((walk.row + 1) * grid.size + SMOOTHING_REACH + 1, height),
    };
  }

  /**
   * @param {Uint8Array} data
   * @param {Rows} rows
   * @param {boolean} smooth
   */
  draw(data, rows, smooth) {
    const { canvas, whiteInk, preset } = this.#walk;
    const { width } = canvas;
    canvas.take();
    const { words, offset } =
      smooth && preset.postSmoothed && this.#hasGuesses
        ? smoothRows(this.#walk, rows, this.#lossy, this.#dropsRuns)
        : { words: canvas.words, offset: 0 };
    const target = new DataView(data.buffer);
    const paper = whiteInk ? 0 : -1;
    data.fill(paper, rows.top * width, rows.bottom * width);
    for (let y = rows.top; y < rows.bottom; y++) {
      const end = (y + 1) * width;
      for (let at = y * width, word = (canvas.place(0, y) - offset) >> 5; at < end; at += 32) {
        let x = at;
        let ink = words[word++];
        for (; ink && x + 4 <= end; x += 4, ink = (ink >>> 4) | 0)
          target.setInt32(x, SPREAD[ink & 15] ^ paper, true);
        for (; ink && x < end; x++, ink = (ink >>> 1) | 0) data[x] = (0 - (ink & 1)) ^ paper;
      }
    }
  }

  /**
   * @param {Uint8Array} known
   * @param {Rows} rows
   */
  drawGrid(known, { top, bottom }) {
    const walk = this.#walk;
    const { width } = walk.canvas;
    /** @type {(block: Block, x: number, y: number) => void} */
    const markCross = (block, x, y) => {
      const corner = block.y * width + block.x;
      if (y <= block.height)
        known.fill(1, corner + y * width, corner + y * width + block.width + 1);
      if (x <= block.width)
        for (let t = 0; t <= block.height; t++) known[corner + t * width + x] = 1;
    };
    for (const grid of walk.grids) {
      const { size, columns } = grid;
      const end = Math.min(Math.ceil(bottom / size), grid.rows);
      for (let row = Math.max(Math.ceil(top / size) - 1, 0); row < end; row++) {
        for (let column = 0; column < columns; column++) {
          if (grid === walk.grids[0] && walk.hasReadSides(row, column)) {
            const block = new Block(grid, row, column);
            markCross(block, 0, 0);
            markCross(block, block.width, block.height);
          }
          if (grid.states[grid.index(row, column)] & SPLIT) {
            markCross(new Block(grid, row, column), size / 2, size / 2);
          }
        }
      }
    }
  }

  /** A tile's last payload stands for a 0 in every split bit that is still to come. */
  #finish() {
    const states = this.#walk.grids[this.#walk.level]?.states ?? [];
    for (let i = 0; i < states.length; i++) states[i] &= ~OPEN;
    this.#hasGuesses = this.#lossy;
  }
}
