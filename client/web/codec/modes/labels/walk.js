/** The walk over a plan's stages. A block's flag is one step, and so is a pixel. */

import { bucketTable } from "../../bits.js";
import { Escapes } from "./escapes.js";
import { Keys } from "./keys.js";
import { Palette } from "./palette.js";
import { Blocks, enlarge, MISSED, MIXED, OPEN, split } from "./prediction.js";
import { FIRST_POSITION, GRID, ORIGIN, PALETTE, Plane, POSITIONS } from "./stages.js";

/** @import { Legend } from "../../container/legend.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { NetworkModel } from "../../entropy/model.js" */
/** @import { LabelModel } from "./model.js" */
/** @import { StagePlan } from "./stages.js" */

/**
 * The model of a walk's decisions, which is a map's or a slice's.
 * @typedef {Pick<LabelModel, keyof LabelModel>} Predictor
 */

/**
 * What comes with a set of weights: makers of the networks for so many pixels, and of a predictor.
 * @typedef {object} Trained
 * @property {(pixels: number) => NetworkModel} newModel
 * @property {(walk: LabelWalk, model: NetworkModel) => Predictor} newPredictor
 */

const MAX_EXCLUDED = 8;
/** The work of a wrong prediction, with the search for its candidates. */
const MISS_WORK = 64;

/** Where candidates are looked for, nearest first. */
const SEARCH = (() => {
  const bucket = bucketTable(2049, [3, 9, 33, 129, 513]);
  const points = [];
  for (let y = -32; y <= 32; y++) {
    for (let x = -32; x <= 32; x++) {
      const reach = Math.max(Math.abs(x), Math.abs(y));
      const isOn = [1, 2, 8].some((step) => !(x % step || y % step) && reach <= 4 * step);
      if (isOn) points.push({ x, y, far: x * x + y * y, bucket: bucket[x * x + y * y] });
    }
  }
  return points.sort((a, b) => a.far - b.far);
})();

export class LabelWalk {
  /** The stages that are finished. */
  stage = 0;
  /** The latest stage that has a picture: its kind, plane and blocks, and the plane before. */
  kind = ORIGIN;
  plane;
  before;
  blocks = new Blocks(1);
  /** The current block's flags, and its wrong predictions so far. */
  flags = 0;
  misses = 0;
  work = 0;
  /** @type {Plane | null} In a slice, another plane that gives candidates. */
  guide = null;
  #position = 0;
  #hasBegun = true;
  #level = 0;
  #model;
  predictor;
  #escapes;

  /**
   * @param {StagePlan} plan
   * @param {Legend} legend
   * @param {Trained} trained
   */
  constructor(plan, legend, { newModel, newPredictor }) {
    const { width, height, stages } = plan;
    const { spacing } = stages[stages.length - 1];
    this.plan = plan;
    this.keys = new Keys(legend);
    this.palette = new Palette(legend.colours);
    this.#model = newModel(Math.ceil(width / spacing) * Math.ceil(height / spacing));
    this.predictor = newPredictor(this, this.#model);
    this.#escapes = new Escapes(this.keys, this.predictor);
    this.plane = this.before = this.start();
  }

  /**
   * Go to the origin.
   * @returns {Plane} its plane
   */
  start() {
    this.plane = this.before = new Plane(1, 1, this.plan.stages[0].spacing);
    this.plane.labels.fill(this.keys.background);
    this.blocks = new Blocks(1);
    this.blocks.add(0, 0, MIXED);
    this.#escapes.moveToFront(this.keys.background);
    [this.stage, this.kind, this.#hasBegun] = [0, ORIGIN, true];
    return this.plane;
  }

  /**
   * Decode all that the bytes so far determine, and begin no block beyond `most` work.
   * @param {number} level
   * @param {Pick<Payload, "bytes" | "size" | "whole">} payload
   */
  read(level, payload, most = Infinity) {
    this.resume(level, payload);
    this.readStages(this.plan.levelEnds[level], most);
  }

  /**
   * Get the coder ready for a new payload, or for the bytes that it has by now.
   * @param {number} level
   * @param {Pick<Payload, "bytes" | "size" | "whole">} payload
   */
  resume(level, payload) {
    if (level > this.#level) this.#model.startPayload();
    this.#level = level;
    this.#model.resume(/** @type {Payload} */ (payload));
  }

  /**
   * Go on up to stage `end`, and return whether it was reached.
   * @param {number} end
   * @param {number} most work
   */
  readStages(end, most) {
    for (; this.stage < end; this.stage++, this.#hasBegun = false) {
      const { kind, spacing } = this.plan.stages[this.stage];
      if (!this.#hasBegun && kind !== PALETTE) this.#begin(kind, spacing);
      if (!(kind === PALETTE ? this.#readPalette() : this.#readBlocks(most))) return false;
    }
    return true;
  }

  /** Predict a new plane from the one before, and return its blocks. */
  predictPlane() {
    return enlarge(this.before, this.plane);
  }

  /** End a step, unless its bytes have not all come. */
  commitStep() {
    const { coder } = this.#model;
    if (!coder.starved) coder.endStep();
    return !coder.starved;
  }

  /**
   * @param {number} kind
   * @param {number} spacing
   */
  #begin(kind, spacing) {
    this.kind = kind;
    this.#hasBegun = true;
    if (kind > GRID) {
      this.blocks = split(this.plane, this.blocks, kind);
      return;
    }
    const { width, height } = this.plan;
    this.before = this.plane;
    this.plane = new Plane(Math.ceil(width / spacing), Math.ceil(height / spacing), spacing);
    this.blocks = this.predictPlane();
  }

  #readPalette() {
    for (let index = 0; index < this.palette.size; index++) {
      if (this.palette.lacks(index) && !this.#readColour(index)) return false;
    }
    return true;
  }

  /**
   * Read a colour as the last thing in its step.
   * @param {number} label
   */
  #readColour(label) {
    const colour = this.palette.read(this.predictor, label);
    if (this.commitStep()) this.palette.keep(label, colour);
    return !this.#model.coder.starved;
  }

  /** @param {number} most work */
  #readBlocks(most) {
    const { blocks, plane, kind } = this;
    const { background } = this.keys;
    if (this.palette.lacks(background) && !this.#readColour(background)) return false;
    for (; blocks.done < blocks.length; blocks.done++) {
      if (this.work > most) return false;
      const x = blocks.xs[blocks.done];
      const y = blocks.ys[blocks.done];
      this.flags = blocks.flags[blocks.done];
      if (!(this.flags & (MIXED | OPEN))) {
        const isOpen = this.predictor.readBlockFlag(x, y, plane.labels[plane.at(x, y)]);
        if (!this.commitStep()) return false;
        if (!isOpen) continue;
      }
      blocks.flags[blocks.done] |= OPEN;
      for (; FIRST_POSITION[kind] + this.#position < FIRST_POSITION[kind + 1]; this.#position++) {
        const position = FIRST_POSITION[kind] + this.#position;
        const column = x + POSITIONS[position].x;
        const row = y + POSITIONS[position].y;
        const isInside = column < plane.width && row < plane.height;
        if (isInside && !this.#readPixel(position, column, row)) return false;
      }
      if (this.misses) blocks.flags[blocks.done] |= MISSED;
      this.work += FIRST_POSITION[kind + 1] - FIRST_POSITION[kind] + MISS_WORK * this.misses;
      this.#position = this.misses = 0;
    }
    return true;
  }

  /**
   * @param {number} position
   * @param {number} x
   * @param {number} y
   */
  #readPixel(position, x, y) {
    const { labels } = this.plane;
    const at = this.plane.at(x, y);
    const missed = this.predictor.readMiss(position, x, y, labels[at]);
    const label = missed ? this.#readCandidates(x, y, labels[at]) : 0;
    const isCommitted =
      missed && this.palette.lacks(label) ? this.#readColour(label) : this.commitStep();
    if (!isCommitted) return false;
    this.predictor.learnPixel(missed, x, y, label);
    if (missed) {
      labels[at] = label;
      this.misses++;
      this.#escapes.moveToFront(label);
    }
    return true;
  }

  /**
   * Try the other labels around a pixel in turn, and escape if it has none of them.
   * @param {number} x
   * @param {number} y
   * @param {number} predicted
   */
  #readCandidates(x, y, predicted) {
    const { plane, guide } = this;
    const excluded = [predicted];
    for (const point of SEARCH) {
      const column = x + point.x;
      const row = y + point.y;
      if (column < 0 || column >= plane.width || row < 0 || row >= plane.height) continue;
      for (let layer = 0; layer < (guide ? 2 : 1); layer++) {
        const candidate = (layer && guide ? guide : plane).labels[plane.at(column, row)];
        if (candidate === predicted || excluded.includes(candidate)) continue;
        if (!this.predictor.readRejection(x, y, candidate, excluded.length, point.bucket)) {
          return candidate;
        }
        if (excluded.push(candidate) === MAX_EXCLUDED)
          return this.#escapes.read(this.kind, excluded);
      }
    }
    return this.#escapes.read(this.kind, excluded);
  }
}
