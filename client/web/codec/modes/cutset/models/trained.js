/** What the trained models share, and what each version has to bring. */

import { CERTAIN } from "../../../entropy/range-decoder.js";
import { repaint } from "../smoothing/repaint.js";
import { readConnection, SplitReader } from "./block-bits.js";
import { readSides } from "./line-bits.js";

/** @import { Payload } from "../../../container/packets.js" */
/** @import { RangeDecoder } from "../../../entropy/range-decoder.js" */
/** @import { Block } from "../grid.js" */
/** @import { Outline } from "../reconstruction/boundary.js" */
/** @import { Band } from "../smoothing/band.js" */
/** @import { BitModel } from "../walk/levels.js" */
/** @import { BlockQuestion } from "./block-bits.js" */
/** @import { Line } from "./line-bits.js" */

/**
 * One version's way to read each kind of bit.
 * @typedef {object} Version
 * @property {RangeDecoder} coder
 * @property {{ whiteInk: boolean } | null} [guide]
 * @property {() => void} startPayload
 * @property {(payload: Payload) => void} resume
 * @property {() => void} [endRow]
 * @property {(context: number) => number} counted
 * @property {(x: number, y: number, width: number, height: number) => number} hint
 * @property {(line: Line, near: number, far: number, edge: number) => void} setSideFeatures
 * @property {(line: Line, block: Block) => void} setBlockFeatures
 * @property {(line: Line, misses: number) => number} readLine
 *   It returns `misses` plus the pixels that differed from their guess.
 * @property {(block: Block, implied: boolean) => number} readMidlines As in `BitModel`.
 * @property {(block: Block, question: BlockQuestion) => number} askOfBlock
 * @property {(block: Block, flips: Int32Array) => void} predictFlips
 *   Bit x of row y is set for a pixel that the network takes to be wrong.
 */

/** @implements {BitModel} */
export class TrainedModel {
  #version;
  #splits;

  /** @param {Version} version */
  constructor(version) {
    this.#version = version;
    this.#splits = new SplitReader(version);
  }

  get coder() {
    return this.#version.coder;
  }

  get guide() {
    return this.#version.guide;
  }

  startLevel() {
    this.#version.startPayload();
    this.#splits = new SplitReader(this.#version);
  }

  /** @param {Payload} payload */
  resume(payload) {
    this.#version.resume(payload);
  }

  readImplied() {
    return this.coder.bit(CERTAIN - CERTAIN / 16) === 1;
  }

  endRow() {
    this.#version.endRow?.();
  }

  /** @param {Block} block */
  readSides(block) {
    readSides(this.#version, block);
  }

  /** @param {Block} block */
  readSplit(block) {
    return this.#splits.read(block);
  }

  /**
   * @param {Block} block
   * @param {boolean} implied
   */
  readMidlines(block, implied) {
    return this.#version.readMidlines(block, implied);
  }

  /**
   * @param {Block} block
   * @param {Outline} outline
   */
  readConnection(block, outline) {
    readConnection(this.#version, block, outline);
  }

  /**
   * @param {Block} block
   * @param {Band} band
   */
  repaint(block, band) {
    repaint(this.#version, block, band);
  }
}
