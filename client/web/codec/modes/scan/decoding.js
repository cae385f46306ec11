/** The decoder of a tile: its header, its layers if it has any, and the rounds of its pixels. */

import { StreamError } from "../../errors.js";
import { NO_ROWS } from "../../rows.js";
import { drawBlank } from "../colour/coders.js";
import { planRounds } from "../colour/schedule.js";
import * as colour from "../colour/tiles.js";
import { deferred } from "../deferred.js";
import { checkLevel, isCutToBudget } from "../gray/tiles.js";
import { LayersDecoder } from "./layer-decoding.js";
import { READING_LEVEL } from "./schedule.js";
import { headerSize, readTileHeader } from "./tile-header.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Shape } from "../colour/schedule.js" */
/** @import { Rows, TileDecoder } from "../index.js" */
/** @import { ScanTileHeader } from "./tile-header.js" */

/** Decodes one tile as its bytes arrive. */
export class ScanTileDecoder {
  #isReading;
  #header;
  #isCut;
  #shape;
  #lastLevel = 0;
  #readingCost = 0;
  /** @type {TileDecoder | null} */
  #layers = null;
  /** @type {TileDecoder | null} */
  #pixels = null;
  /** @type {StreamError | null} */
  #error = null;

  /**
   * @param {Header} header
   * @param {number} width
   * @param {number} height
   */
  constructor(header, width, height) {
    this.#isReading = header.preset === "reading";
    // To colour mode, a reading copy is the start of an exact stream.
    this.#header = this.#isReading ? { ...header, lossy: false } : header;
    this.#isCut = isCutToBudget(this.#header);
    this.#shape = { width, height, channels: header.channels ?? 1 };
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows}
   */
  decode(level, payload) {
    let rows = { top: 0, bottom: this.#shape.height };
    try {
      rows = this.#error ? NO_ROWS : this.#decode(level, payload);
    } catch (error) {
      if (!(error instanceof StreamError)) throw error;
      this.#error = error;
    }
    // Until the payload is whole, the cause may be damage, which the packet's check tells.
    if (this.#error && payload.whole) throw this.#error;
    return rows;
  }

  /** @type {TileDecoder["draw"]} */
  draw(samples, rows, smooth) {
    const latest = this.#pixels ?? this.#layers;
    if (latest) latest.draw(samples, rows, smooth);
    else drawBlank(samples, this.#shape.channels);
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows}
   */
  #decode(level, payload) {
    if (!(this.#pixels || this.#layers || this.#readHeader(payload))) return NO_ROWS;
    const { last, workBudget } = payload;
    const own = payload.after(level ? 0 : headerSize(payload.bytes[0]));
    checkLevel(level, last, this.#lastLevel, this.#isCut);
    const whole = payload.whole && !(last && this.#isCut);
    if (whole && level === READING_LEVEL && (this.#layers || this.#isReading)) {
      workBudget.check(this.#readingCost);
    }
    if (!this.#layers) {
      own.last &&= !(this.#isReading && level === READING_LEVEL);
      return this.#pixels?.decode(level, own) ?? NO_ROWS;
    }
    if (level <= READING_LEVEL) {
      return this.#layers.decode(level, Object.assign(own, { whole, last: false }));
    }
    this.#pixels ??= this.#guidedBy(this.#layers);
    own.workBudget = workBudget.after(this.#readingCost);
    return this.#pixels.decode(level - READING_LEVEL - 1, own);
  }

  /** @param {TileDecoder} layers */
  #guidedBy(layers) {
    const { width, height, channels } = this.#shape;
    const guide = new Uint8Array(width * height * channels);
    layers.draw(guide, { top: 0, bottom: height }, true);
    return new colour.TileDecoder(this.#header, width, height, guide);
  }

  /**
   * Start on the tile once its header is whole, and return whether it is.
   * @param {Payload} payload
   */
  #readHeader({ bytes, size, whole, last }) {
    if (!size || size < headerSize(bytes[0])) {
      if (whole && !(last && this.#isCut)) {
        throw new StreamError("level 0 of a tile ends within its header");
      }
      return false;
    }
    const [header, shape] = [this.#header, this.#shape];
    const tileHeader = readTileHeader(bytes, shape);
    const rounds = planRounds(shape, header.parameter, tileHeader !== null);
    if (tileHeader) {
      this.#layers = deferredLayers(header, tileHeader, shape);
      [this.#readingCost, this.#lastLevel] = [tileHeader.cost, READING_LEVEL + rounds.length];
    } else {
      this.#pixels = new colour.TileDecoder(header, shape.width, shape.height, null);
      this.#lastLevel = rounds.length - 1;
      this.#readingCost = colour.roundCosts(shape, rounds)[
        Math.min(this.#lastLevel, READING_LEVEL)
      ];
    }
    if (this.#isReading) this.#lastLevel = Math.min(this.#lastLevel, READING_LEVEL);
    return true;
  }
}

/**
 * The decoder of a tile's layers, behind the work budget.
 * @param {Header} header
 * @param {ScanTileHeader} tileHeader
 * @param {Shape} shape
 */
function deferredLayers(header, tileHeader, shape) {
  class Layers extends LayersDecoder {
    constructor() {
      super(header, tileHeader, shape);
    }
  }
  const Deferred = deferred(Layers, {
    cost: () => tileHeader.cost,
    blank: (samples) => drawBlank(samples, shape.channels),
  });
  return new Deferred(header, shape.width, shape.height, null);
}
