/** Cutset mode with the trained model of version 1. */

import { NetworkModel } from "../../../../entropy/model.js";
import { loadNetworks } from "../../../../entropy/network.js";
import { fetchWeights } from "../../../../entropy/weights.js";
import { Part } from "../../../../parts.js";
import { CutsetTileCoder } from "../../coders.js";
import { NO_HINT } from "../contexts.js";
import { readMidlines } from "../line-bits.js";
import { TrainedModel } from "../trained.js";
import { askOfBlock } from "./blocks.js";
import { predictFlips } from "./flips.js";
import { LineReader, setBlockFeatures, setSideFeatures } from "./lines.js";

/** @import { Header } from "../../../../container/header.js" */
/** @import { Canvas } from "../../canvas.js" */
/** @import { Block } from "../../grid.js" */
/** @import { BlockQuestion } from "../block-bits.js" */
/** @import { Line } from "../line-bits.js" */
/** @import { Version } from "../trained.js" */

export { checkHeader } from "../../presets.js";

const priors = new Part(async () =>
  loadNetworks(await fetchWeights(new URL("../../cutset.weights", import.meta.url))),
);

export const load = () => priors.load();
export const needs = () => [priors];

export class TileDecoder extends CutsetTileCoder {
  /**
   * @param {Header} header
   * @param {number} width
   * @param {number} height
   */
  constructor(header, width, height) {
    super(header, width, height, (canvas) => new TrainedModel(new Version1(canvas)));
  }
}

/** @implements {Version} */
class Version1 extends NetworkModel {
  hint = () => NO_HINT;
  setSideFeatures = setSideFeatures;
  setBlockFeatures = setBlockFeatures;
  predictFlips = predictFlips;
  #lines;

  /** @param {Canvas} canvas */
  constructor(canvas) {
    super(/** @type {Int32Array} */ (priors.value), canvas.width * canvas.height);
    this.#lines = new LineReader(canvas, this);
  }

  /**
   * @param {Line} line
   * @param {number} misses
   */
  readLine(line, misses) {
    return this.#lines.read(line, misses);
  }

  /**
   * @param {Block} block
   * @param {boolean} implied
   * @returns {number}
   */
  readMidlines(block, implied) {
    return readMidlines(this, block, implied);
  }

  /**
   * @param {Block} block
   * @param {BlockQuestion} question
   */
  askOfBlock(block, question) {
    return askOfBlock(this, block, question);
  }
}
