/** One tile of a stream: the payloads that have arrived, their decoder, and its drawing. */

/** @import { Header } from "./container/header.js" */
/** @import { Payload } from "./container/packets.js" */
/** @import { Region } from "./container/tiling.js" */
/** @import { Mode, Rows, TileDecoder } from "./modes.js" */

/**
 * What there is to draw with: the mode, if its code has arrived, and weights for so many levels.
 * @typedef {{ mode: Mode | undefined, levels: number }} Means
 */

/** @type {Rows} */
const NO_ROWS = { top: 0, bottom: 0 };

/** Payloads are decoded when the tile is drawn, so one that is never looked at costs no time. */
export class Tile {
  /** @type {Payload[]} */
  payloads = [];
  /** @type {TileDecoder | null} */
  #decoder = null;
  #decodedLevels = 0;
  /** Bytes of the level after those. */
  #decodedBytes = 0;
  /** @type {Uint8Array | null} */
  #data = null;
  /** @type {Uint8Array | null} */
  #grid = null;
  /** @type {boolean | null} How `#data` was drawn, or null if it is void. */
  #smooth = null;
  #staleGrid = NO_ROWS;
  #changed = NO_ROWS;

  /**
   * @param {Header} header
   * @param {Region} region
   */
  constructor(header, region) {
    this.header = header;
    this.region = region;
  }

  /** The finest level that has arrived whole, or -1. */
  get level() {
    return this.payloads.length - (this.payloads.at(-1)?.whole === false ? 2 : 1);
  }

  get complete() {
    return this.payloads.at(-1)?.last ?? false;
  }

  /** Forget an unfinished payload, and all that was decoded from it. */
  dropUnchecked() {
    this.payloads.length = this.level + 1;
    if (this.#decodedBytes) {
      this.#decoder = this.#smooth = null;
      this.#decodedLevels = this.#decodedBytes = 0;
    }
  }

  /**
   * Bring the tile's own buffer up to date, and return it.
   * @param {Means} means
   * @param {boolean} smooth
   */
  draw({ mode, levels }, smooth) {
    const { width, height } = this.region;
    this.#data ??= new Uint8Array(width * height);
    if (!mode || !levels) {
      this.#changed = { top: 0, bottom: height };
      return this.#data.fill(255);
    }
    this.#decoder ??= new mode.TileDecoder(this.header, width, height);
    const isVoid = smooth !== this.#smooth;
    this.#smooth = null; // until the payloads have turned out to be decodable
    const decoded = this.#catchUp(this.#decoder, levels);
    const rows = isVoid ? { top: 0, bottom: height } : decoded;
    if (rows.top < rows.bottom) this.#decoder.draw(this.#data, rows, smooth);
    this.#smooth = smooth;
    this.#staleGrid = union(this.#staleGrid, rows);
    this.#changed = union(this.#changed, rows);
    return this.#data;
  }

  /** The known cutset pixels as of the latest `draw`, or null in a mode that has none. */
  drawGrid() {
    if (!this.#decoder?.drawGrid) return null;
    const { width, height } = this.region;
    const { top, bottom } = this.#staleGrid;
    this.#grid ??= new Uint8Array(width * height);
    this.#decoder.drawGrid(this.#grid.fill(0, top * width, bottom * width), this.#staleGrid);
    this.#changed = union(this.#changed, this.#staleGrid);
    this.#staleGrid = NO_ROWS;
    return this.#grid;
  }

  /** The rows that have been drawn again since the previous call. */
  takeChanges() {
    const rows = this.#changed;
    this.#changed = NO_ROWS;
    return rows;
  }

  /**
   * @param {TileDecoder} decoder
   * @param {number} levels
   */
  #catchUp(decoder, levels) {
    let rows = NO_ROWS;
    for (const payload of this.payloads.slice(this.#decodedLevels, levels)) {
      if (payload.whole || payload.size > this.#decodedBytes) {
        rows = union(rows, decoder.decode(this.#decodedLevels, payload));
      }
      this.#decodedLevels += Number(payload.whole);
      this.#decodedBytes = payload.whole ? 0 : payload.size;
    }
    return rows;
  }
}

/**
 * @param {Rows} a
 * @param {Rows} b
 * @returns {Rows}
 */
function union(a, b) {
  if (a.top >= a.bottom) return b;
  if (b.top >= b.bottom) return a;
  return { top: Math.min(a.top, b.top), bottom: Math.max(a.bottom, b.bottom) };
}
