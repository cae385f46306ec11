/** Cutset mode with the trained model of version 1. */

import { Model } from "../../../entropy/model.js";
import { loadNetworks } from "../../../entropy/network.js";
import { CERTAIN } from "../../../entropy/range-decoder.js";
import { fetchWeights } from "../../../entropy/weights.js";
import { Part } from "../../../parts.js";
import { TileCoder } from "../../coders.js";
import { paint } from "../../reconstruction/painting.js";
import { repaint } from "../../smoothing/repaint.js";
import { readGoesOn, SplitReader } from "./block-bits.js";
import { LineReader } from "./line-bits.js";

/** @import { Header } from "../../../container/header.js" */
/** @import { Payload } from "../../../container/packets.js" */
/** @import { Canvas } from "../../canvas.js" */
/** @import { Block } from "../../grid.js" */
/** @import { Outline } from "../../reconstruction/boundary.js" */
/** @import { BitModel } from "../../walk/levels.js" */

export { checkHeader } from "../../presets.js";

const priors = new Part(async () =>
  loadNetworks(await fetchWeights(new URL("../../cutset.weights", import.meta.url))),
);

export const load = () => priors.load();
export const needs = () => [priors];

export class TileDecoder extends TileCoder {
  /**
   * @param {Header} header
   * @param {number} width
   * @param {number} height
   */
  constructor(header, width, height) {
    super(header, width, height, (canvas) => new TrainedModel(canvas));
  }
}

/** @implements {BitModel} */
class TrainedModel {
  repaint = repaint;
  #model;
  #lines;
  #splits;

  /** @param {Canvas} canvas */
  constructor(canvas) {
    this.#model = new Model(/** @type {Int32Array} */ (priors.value), canvas.width * canvas.height);
    this.#lines = new LineReader(canvas, this.#model);
    this.#splits = new SplitReader(this.#model);
  }

  get coder() {
    return this.#model.coder;
  }

  startLevel() {
    this.#model.startPayload();
    this.#splits = new SplitReader(this.#model);
  }

  /** @param {Payload} payload */
  resume(payload) {
    this.#model.resume(payload);
  }

  readImplied() {
    return this.coder.bit(CERTAIN - CERTAIN / 16) === 1;
  }

  /** @param {Block} block */
  readSides(block) {
    this.#lines.readSides(block);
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
    this.#lines.readMidlines(block, implied);
    return this.#lines.misses;
  }

  /**
   * @param {Block} block
   * @param {Outline} outline
   */
  readConnection(block, outline) {
    for (let rank = 0; ; rank++) {
      paint(block, outline, rank);
      if (rank === outline.choices - 1 || !readGoesOn(this.#model, block, outline, rank)) return;
    }
  }
}
