/** Cutset mode with the trained model of version 2. */

import { CHUNK, forEachChunk } from "../../../../sketch/drawing.js";
import { CutsetTileCoder } from "../../coders.js";
import { blockHint, NO_HINT, SIDES } from "../contexts.js";
import { readMidlines } from "../line-bits.js";
import { TrainedModel } from "../trained.js";
import { askOfBlock, readCentre, readCross } from "./blocks.js";
import { Hints, setBlockFeatures, setSideFeatures } from "./features.js";
import { predictFlips } from "./flips.js";
import { readLine } from "./lines.js";
import { TreeModel } from "./trees.js";
import { FILES } from "./weights.js";

/** @import { Header } from "../../../../container/header.js" */
/** @import { Sketch } from "../../../../sketch/walk.js" */
/** @import { Canvas } from "../../canvas.js" */
/** @import { Block } from "../../grid.js" */
/** @import { BlockQuestion } from "../block-bits.js" */
/** @import { Line } from "../line-bits.js" */
/** @import { Version } from "../trained.js" */

export { checkHeader } from "../../presets.js";
export { needs } from "./weights.js";

export const load = () => Promise.all(FILES.map((file) => file.load()));

export class TileDecoder extends CutsetTileCoder {
  /**
   * @param {Header} header
   * @param {number} width
   * @param {number} height
   * @param {Sketch | null} [guide] whole by the time of the first payload
   */
  constructor(header, width, height, guide = null) {
    super(header, width, height, (canvas) => new TrainedModel(new Version2(canvas, guide)));
  }
}

/** @implements {Version} */
class Version2 extends TreeModel {
  setSideFeatures = setSideFeatures;
  setBlockFeatures = setBlockFeatures;
  #canvas;
  /** @type {Hints | null} */
  #hints = null;

  /**
   * @param {Canvas} canvas
   * @param {Sketch | null} guide
   */
  constructor(canvas, guide) {
    super(canvas.width * canvas.height);
    this.#canvas = canvas;
    this.guide = guide;
  }

  /** Before the first, take hints from the sketch, and its shapes as the first guess. */
  startPayload() {
    super.startPayload();
    const { guide } = this;
    if (!guide?.lattice || this.#hints) return;
    this.#hints = new Hints(guide.lattice, guide.isOfShapes);
    if (!guide.isOfShapes) return;
    const canvas = this.#canvas;
    const whole = { x: 0, y: 0, width: canvas.width, height: canvas.height };
    forEachChunk(guide.lattice, 1, whole, (x, y, inside) =>
      canvas.put(canvas.place(x, y), CHUNK, inside),
    );
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} width
   * @param {number} height
   */
  hint(x, y, width, height) {
    return this.#hints ? this.#hints.of(x, y, width, height) : NO_HINT;
  }

  /**
   * @param {Line} line
   * @param {number} misses
   */
  readLine(line, misses) {
    const traces = line.network === SIDES ? this.#hints?.traceBits(this.#canvas, line) : 0;
    return readLine(this, this.#canvas, line, traces ?? 0, misses);
  }

  /**
   * @param {Block} block
   * @param {boolean} implied
   * @returns {number}
   */
  readMidlines(block, implied) {
    const { size } = block.grid;
    if (size > 4) return readMidlines(this, block, implied);
    return size === 4 ? readCross(this, block, implied) : readCentre(this, block);
  }

  /**
   * @param {Block} block
   * @param {BlockQuestion} question
   * @returns {number}
   */
  askOfBlock(block, question) {
    return askOfBlock(this, block, question, blockHint(this, block));
  }

  /**
   * @param {Block} block
   * @param {Int32Array} flips
   */
  predictFlips(block, flips) {
    predictFlips(block, blockHint(this, block), flips);
  }
}
