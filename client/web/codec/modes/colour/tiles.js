/** A tile's payloads, one round each, and the work that they may ask for. */

import { checkLevel, isCutToBudget } from "../gray/tiles.js";
import { PictureDecoder } from "./coders.js";
import { planRounds } from "./schedule.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Rows } from "../index.js" */
/** @import { Round, Shape } from "./schedule.js" */

const [VISITS_PER_WORK_UNIT, DRAWN_SAMPLES_PER_WORK_UNIT] = [12, 32];

/**
 * The work of a tile up to the end of each round. The first rounds visit few pixels.
 * @param {Shape} shape
 * @param {Round[]} rounds
 */
export function roundCosts({ width, height, channels }, rounds) {
  const drawing = Math.floor((width * height * channels) / DRAWN_SAMPLES_PER_WORK_UNIT);
  let visits = 0;
  return rounds.map((passes) => {
    for (const { lattice } of passes) visits += (width * height) >> (lattice + 1);
    return drawing + Math.floor(visits / VISITS_PER_WORK_UNIT);
  });
}

/** Decodes one tile as its bytes arrive. A round waits until the work budget covers it. */
export class TileDecoder {
  #maxError;
  #isCut;
  #coder;
  #costs;
  /** @type {Payload[]} */
  #payloads = [];
  /** The first level that has not been decoded to its end. */
  #due = 0;

  /**
   * @param {Header} header
   * @param {number} width
   * @param {number} height
   * @param {Uint8Array | null} guide Scan mode gives one.
   */
  constructor(header, width, height, guide) {
    const shape = { width, height, channels: header.channels ?? 1 };
    const rounds = planRounds(shape, header.parameter, Boolean(guide));
    this.#maxError = header.parameter;
    this.#isCut = isCutToBudget(header);
    this.#coder = new PictureDecoder(shape, rounds, guide);
    this.#costs = roundCosts(shape, rounds);
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows} all of them, since every bit trains the field
   */
  decode(level, payload) {
    const [costs, { workBudget }] = [this.#costs, payload];
    checkLevel(level, payload.last, costs.length - 1, this.#isCut);
    if (payload.last && !this.#isCut) workBudget.check(costs[level]);
    this.#payloads[level] = payload;
    for (let due = this.#due; due <= level && costs[due] <= workBudget.work; due++) {
      const { bytes, size, whole, last } = this.#payloads[due];
      this.#coder.feed(due, { bytes, size, whole: whole && !(last && this.#isCut) });
      this.#due += Number(whole);
    }
    return { top: 0, bottom: this.#coder.shape.height };
  }

  /** @param {Uint8Array} samples */
  draw(samples) {
    const isFinished = this.#coder.finishedRounds === this.#costs.length;
    this.#coder.draw(samples, isFinished ? this.#maxError : null);
  }
}
