/** A tile's payloads: the preamble and the first round, and then one round each. */

import { RangeDecoder } from "../../entropy/range-decoder.js";
import { StreamError } from "../../errors.js";
import { RoundCoder } from "./coders.js";
import { PreambleReader } from "./preamble.js";
import { planRounds } from "./schedule.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Rows } from "../index.js" */

export const MID_GRAY = 128;
const PIXELS_PER_WORK_UNIT = 2;

/**
 * Whether the last payload of each tile was cut to fit a byte budget.
 * @param {Header} header
 */
export function isCutToBudget({ lossy, parameter }) {
  return lossy && parameter === 0;
}

/**
 * Refuse a tile that goes on after its last round, or ends before it.
 * @param {number} level
 * @param {boolean} endsTile
 * @param {number} lastLevel
 * @param {boolean} mayEndEarly
 */
export function checkLevel(level, endsTile, lastLevel, mayEndEarly) {
  if (level > lastLevel) {
    throw new StreamError(`the stream has a level ${level}, after its last round`);
  }
  if (level < lastLevel && endsTile && !mayEndEarly) {
    throw new StreamError(`a tile ends with level ${level}, before its last round`);
  }
}

/** Decodes one tile as its bytes arrive. */
export class TileReader {
  #width;
  #height;
  #maxError;
  #isCutToBudget;
  #rounds;
  #level = -1;
  #finishedRounds = 0;
  #coder = new RangeDecoder();
  #preamble = new PreambleReader();
  /** @type {RoundCoder | null} */
  #roundCoder = null;
  /** What it shows without one. */
  #flat = MID_GRAY;

  /**
   * @param {Header} header
   * @param {number} width
   * @param {number} height
   */
  constructor(header, width, height) {
    this.#width = width;
    this.#height = height;
    this.#maxError = header.parameter;
    this.#isCutToBudget = isCutToBudget(header);
    this.#rounds = planRounds(width, height, header.parameter);
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows} all of them, since every bit trains the field
   */
  decode(level, { bytes, size, whole, last }) {
    const round = this.#rounds[level];
    const wasCut = last && this.#isCutToBudget;
    checkLevel(level, last, this.#rounds.length - 1, wasCut);
    if (level > this.#level) {
      this.#level = level;
      this.#coder = new RangeDecoder();
    }
    this.#coder.supply({ bytes, size, whole: whole && !wasCut });
    if (!this.#roundCoder) {
      const palette = this.#preamble.read(this.#coder);
      if (palette?.isFlat) this.#flat = palette.corner;
      else this.#roundCoder = palette && new RoundCoder(this.#width, this.#height, palette);
    }
    if (this.#finishedRounds === level && this.#roundCoder?.code(round, this.#coder)) {
      this.#finishedRounds++;
    }
    return { top: 0, bottom: this.#height };
  }

  /** @param {Uint8Array} data */
  draw(data) {
    if (!this.#roundCoder) data.fill(this.#flat);
    else if (this.#finishedRounds < this.#rounds.length) this.#roundCoder.preview(data);
    else this.#roundCoder.finalPicture(data, this.#maxError);
  }
}

/**
 * The work of a tile whose level 0 has this `start`. One of a single gray level takes none.
 * @param {Payload} start
 * @param {number} width
 * @param {number} height
 */
export function tileCost(start, width, height) {
  const coder = new RangeDecoder();
  coder.supply(start);
  const isFlat = new PreambleReader().read(coder)?.isFlat;
  return isFlat ? 0 : Math.floor((width * height) / PIXELS_PER_WORK_UNIT);
}

/**
 * Draw a tile of which nothing is known.
 * @param {Uint8Array} data
 */
export function drawBlank(data) {
  data.fill(MID_GRAY);
}
