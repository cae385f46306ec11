/** Cutset mode with the papers' model: a bit's context is the previous bit of its kind. */

import { bitLength } from "../../../bits.js";
import { countedBit, evenCounts } from "../../../entropy/counts.js";
import { RangeDecoder } from "../../../entropy/range-decoder.js";
import { CutsetTileCoder } from "../coders.js";
import { POOLED } from "../presets.js";
import { paint } from "../reconstruction/painting.js";

/** @import { Header } from "../../../container/header.js" */
/** @import { Payload } from "../../../container/packets.js" */
/** @import { Canvas } from "../canvas.js" */
/** @import { Block } from "../grid.js" */
/** @import { Outline } from "../reconstruction/boundary.js" */
/** @import { BitModel } from "../walk/levels.js" */

export { checkHeader } from "../presets.js";

const [PIXEL, SPLIT_BIT, CONNECTION_BIT] = [0, 1, 2];
/** Level, kind of bit, previous bit. */
const CONTEXTS = 6 * 3 * 2;

export class TileDecoder extends CutsetTileCoder {
  /**
   * @param {Header} header
   * @param {number} width
   * @param {number} height
   */
  constructor(header, width, height) {
    super(header, width, height, (canvas) => new FirstOrder(canvas, header.parameter === POOLED));
  }
}

/** @implements {BitModel} */
class FirstOrder {
  coder = new RangeDecoder();
  #canvas;
  #isPooled;
  #counts = evenCounts(CONTEXTS);
  #level = 0;
  /** The latest bit of each kind but pixels. */
  #latest = new Uint8Array(3);

  /**
   * @param {Canvas} canvas
   * @param {boolean} isPooled whether all levels share their statistics
   */
  constructor(canvas, isPooled) {
    this.#canvas = canvas;
    this.#isPooled = isPooled;
  }

  /** @param {number} level */
  startLevel(level) {
    this.coder = new RangeDecoder();
    this.#level = this.#isPooled ? 0 : level;
  }

  /** @param {Payload} payload */
  resume(payload) {
    this.coder.supply(payload);
  }

  readImplied() {
    return false;
  }

  /** @param {Block} block */
  readSides({ row, column, corner, width, height }) {
    const { stride } = this.#canvas;
    if (row === 0) this.#readLine(corner, 1, width);
    if (column === 0) this.#readLine(corner, stride, height);
    if (width && height) {
      this.#readLine(corner + width, stride, height);
      this.#readLine(corner + height * stride, 1, width - 1);
    }
  }

  readSplit() {
    return this.#readAfterLatest(SPLIT_BIT);
  }

  /** @param {Block} block */
  readMidlines({ grid, corner, width, height }) {
    const [{ stride }, half] = [this.#canvas, grid.size >> 1];
    const hasRow = half > 1 && half < height;
    if (hasRow) this.#readLine(corner + half * stride, 1, width - 1);
    if (half < width) this.#readLine(corner + half, stride, height - 1, hasRow ? half : 0);
    return 0;
  }

  /**
   * Read one of 2, 5 or 14 choices in 1, 3 or 4 bits.
   * @param {Block} block
   * @param {Outline} outline
   */
  readConnection(block, outline) {
    let rank = 0;
    for (let bits = bitLength(outline.choices - 1); bits; bits--) {
      rank = 2 * rank + this.#readAfterLatest(CONNECTION_BIT);
    }
    paint(block, outline, Math.min(rank, outline.choices - 1));
  }

  /**
   * Read pixels 1 to `last` of a line, but for `gap`, each given the one before it.
   * @param {number} start
   * @param {number} step
   * @param {number} last
   */
  #readLine(start, step, last, gap = 0) {
    const canvas = this.#canvas;
    for (let t = 1, place = start + step; t <= last; t++, place += step) {
      if (t !== gap) canvas.put(place, 1, this.#read(PIXEL, canvas.at(place - step)));
    }
  }

  /** @param {number} kind */
  #readAfterLatest(kind) {
    const bit = this.#read(kind, this.#latest[kind]);
    if (this.coder.fresh) this.#latest[kind] = bit;
    return bit;
  }

  /**
   * @param {number} kind
   * @param {number} previous
   */
  #read(kind, previous) {
    return countedBit(this.coder, this.#counts, (this.#level * 3 + kind) * 2 + previous);
  }
}
