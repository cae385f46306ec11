/** Gray mode: an interval for each pixel, narrowed round by round, coarse lattices first. */

import { clamp } from "../../bits.js";
import { RangeDecoder } from "../../entropy/range-decoder.js";
import { StreamError } from "../../errors.js";
import { deferred } from "../deferred.js";
import { OpeningReader } from "./opening.js";
import { Walk } from "./passes.js";
import { planRounds } from "./rounds.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Rows } from "../index.js" */

const MID_GRAY = 128;
const PIXELS_A_WORK = 2;

/** @param {Header} header */
export function checkHeader({ blockSize, lossy, parameter }) {
  if (blockSize !== 32) throw new StreamError(`the header gives blocks of ${blockSize}, not 32`);
  if (parameter > (lossy ? 255 : 0)) {
    throw new StreamError(`the header gives the unknown parameter ${parameter}`);
  }
}

/** @param {Header} header */
function stopsShort({ lossy, parameter }) {
  return lossy && parameter === 0;
}

/** Decodes one tile as its bytes arrive. */
class TileReader {
  #width;
  #height;
  #maxError;
  #hasBudget;
  #rounds;
  #level = -1;
  /** The passes of this level that are finished. */
  #passes = 0;
  #coder = new RangeDecoder();
  #opening = new OpeningReader();
  /** @type {Walk | null} */
  #walk = null;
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
    this.#hasBudget = stopsShort(header);
    this.#rounds = planRounds(width, height, header.parameter);
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows} all of them, since every bit teaches the field
   */
  decode(level, { bytes, size, whole, last }) {
    const round = this.#rounds[level];
    const wasCut = last && this.#hasBudget;
    if (!round) throw new StreamError(`the stream has a level ${level}, after its last round`);
    if (last && !wasCut && level < this.#rounds.length - 1) {
      throw new StreamError(`a tile ends with level ${level}, before its last round`);
    }
    if (level > this.#level) {
      this.#level = level;
      this.#passes = 0;
      this.#coder = new RangeDecoder();
    }
    this.#coder.supply({ bytes, size, whole: whole && !wasCut });
    if (!this.#walk) {
      const palette = this.#opening.read(this.#coder);
      if (palette?.isFlat) this.#flat = palette.corner;
      else this.#walk = palette && new Walk(this.#width, this.#height, palette);
    }
    while (this.#passes < round.length && this.#walk?.advance(round[this.#passes], this.#coder)) {
      this.#passes++;
    }
    return { top: 0, bottom: this.#height };
  }

  /** @param {Uint8Array} data */
  draw(data) {
    const walk = this.#walk;
    const lastRound = this.#rounds.length - 1;
    if (!walk) {
      data.fill(this.#flat);
    } else if (this.#level < lastRound || this.#passes < this.#rounds[lastRound].length) {
      const values = walk.previewValues();
      for (let i = 0; i < data.length; i++) data[i] = (values[i] + 8) >> 4;
    } else {
      const { lows, highs, estimates } = walk;
      const most = this.#maxError;
      for (let i = 0; i < data.length; i++) {
        data[i] = clamp((estimates.values[i] + 8) >> 4, highs[i] - most, lows[i] + most);
      }
    }
  }
}

export const TileDecoder = deferred(TileReader, {
  cost(first, width, height) {
    const coder = new RangeDecoder();
    coder.supply(first);
    const isFlat = new OpeningReader().read(coder)?.isFlat;
    return isFlat ? 0 : Math.floor((width * height) / PIXELS_A_WORK);
  },
  blank: (data) => data.fill(MID_GRAY),
  isCut: stopsShort,
});
