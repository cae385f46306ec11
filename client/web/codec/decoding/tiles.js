/** One tile of a stream: the payloads that have arrived, their decoder, and its drawing. */

import { NO_ROWS, union } from "../rows.js";
import { ColourPicture } from "./colour-picture.js";

/** @import { SketchLayer } from "./sketch-layer.js" */
/** @import { Header } from "../container/header.js" */
/** @import { Payload } from "../container/packets.js" */
/** @import { Region } from "../container/tiles.js" */
/** @import { Mode, Rows, TileDecoder } from "../modes/index.js" */

/**
 * What has been loaded to draw with: the mode, if its code has arrived, and weights for so many levels.
 * @typedef {{ mode: Mode | undefined, levels: number }} Loaded
 */

/** Payloads are decoded when the tile is drawn, so one that is never looked at costs no time. */
export class ReceivedTile {
  /** @type {Payload[]} */
  payloads = [];
  /** @type {TileDecoder | null} */
  #decoder = null;
  /** @type {ColourPicture | null} In colour and scan mode, once it has been drawn. */
  colours = null;
  #decodedLevels = 0;
  /** Bytes of the level after those, or -1 if it has not begun. */
  #decodedBytes = -1;
  /** @type {Uint8Array | null} */
  #data = null;
  /** @type {Uint8Array | null} */
  #grid = null;
  /** @type {boolean | null} How `#data` was drawn, or null if it is void. */
  #smooth = null;
  /** The row of `#data` from which on it shows the sketch, and the sketch's `changes` by then. */
  #reached = 0;
  #sketched = 0;
  #staleGrid = NO_ROWS;
  #changed = NO_ROWS;

  /**
   * @param {Header} header
   * @param {Region} region
   * @param {SketchLayer} sketchLayer
   */
  constructor(header, region, sketchLayer) {
    this.header = header;
    this.region = region;
    this.sketchLayer = sketchLayer;
    this.isFirst = region.x === 0 && region.y === 0;
    if (this.isFirst) sketchLayer.payloads = this.payloads;
  }

  /** The finest level that has arrived whole, or -1. */
  get level() {
    return this.payloads.length - (this.payloads.at(-1)?.whole === false ? 2 : 1);
  }

  /** How it was last drawn, or null if that drawing is void. */
  get smooth() {
    return this.#smooth;
  }

  get complete() {
    return this.payloads.at(-1)?.last ?? false;
  }

  /** Forget an unfinished payload, and all that was decoded from it. */
  dropUnchecked() {
    this.payloads.length = this.level + 1;
    if (this.isFirst && this.level < 0) this.sketchLayer.clear();
    if (this.#decodedBytes >= 0) this.#stop();
  }

  /**
   * Bring the tile's own buffer up to date, and return it.
   * @param {Loaded} loaded
   * @param {boolean} smooth
   */
  draw({ mode, levels }, smooth) {
    const { width, height } = this.region;
    this.#data ??= new Uint8Array(width * height);
    const { channels } = this.header;
    if (channels) this.colours ??= new ColourPicture(this.#data, width, channels);
    this.sketchLayer.catchUp(mode);
    const { isShown } = this.sketchLayer;
    const payloads = (this.isFirst ? this.sketchLayer.strip() : this.payloads).slice(0, levels);
    // With no bytes of its own, a tile shows the sketch, or else whatever its mode starts from.
    if (!payloads.length && isShown) this.#stop();
    else if (mode && levels && !this.#decoder) this.#start(mode);

    const isVoid = smooth !== this.#smooth;
    this.#smooth = null; // until the payloads have turned out to be decodable
    const decoded = this.#decoder ? this.#catchUp(this.#decoder, payloads) : NO_ROWS;
    const isCovered = !isShown || payloads.at(-1)?.last;
    const reached = isCovered ? height : this.#decoder ? (this.#decoder.reached ?? height) : 0;
    const uncovered = { top: isVoid ? 0 : this.#reached, bottom: reached };
    const { top, bottom } = union(decoded, uncovered);
    const rows = { top, bottom: Math.min(bottom, reached) };
    if (rows.top < rows.bottom) {
      const samples = this.colours?.samples ?? this.#data;
      if (this.#decoder) this.#decoder.draw(samples, rows, smooth);
      else samples.fill(255);
      this.colours?.update(rows);
      this.#staleGrid = union(this.#staleGrid, rows);
      this.#changed = union(this.#changed, rows);
    }
    this.#drawSketch(this.#data, reached, isVoid);
    this.#smooth = smooth;
    return this.#data;
  }

  /** The known cutset pixels as of the latest `draw`, or null in a mode that has none. */
  drawGrid() {
    if (!this.#decoder?.drawGrid) return null;
    const { width, height } = this.region;
    const { top, bottom } = this.#staleGrid;
    this.#grid ??= new Uint8Array(width * height);
    this.#decoder.drawGrid(this.#grid.fill(0, top * width, bottom * width), this.#staleGrid);
    this.#grid.fill(0, this.#reached * width); // the sketch hides what is known there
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

  /** @param {Mode} mode */
  #start(mode) {
    const { header, region } = this;
    const isAlone = region.width === header.width && region.height === header.height;
    const guide = isAlone ? this.sketchLayer.sketch : null;
    this.#decoder = new mode.TileDecoder(header, region.width, region.height, guide);
    this.#smooth = null;
  }

  #stop() {
    if (!this.#decoder) return;
    this.#decoder = this.#smooth = null;
    [this.#decodedLevels, this.#decodedBytes] = [0, -1];
  }

  /**
   * @param {TileDecoder} decoder
   * @param {Payload[]} payloads
   */
  #catchUp(decoder, payloads) {
    let rows = NO_ROWS;
    for (const payload of payloads.slice(this.#decodedLevels)) {
      if (payload.whole || payload.size > this.#decodedBytes) {
        rows = union(rows, decoder.decode(this.#decodedLevels, payload));
      }
      this.#decodedLevels += Number(payload.whole);
      this.#decodedBytes = payload.whole ? -1 : payload.size;
    }
    return rows;
  }

  /**
   * @param {Uint8Array} data
   * @param {number} reached the first row that is the sketch's
   * @param {boolean} isVoid
   */
  #drawSketch(data, reached, isVoid) {
    const { sketch, changes } = this.sketchLayer;
    const { x, y, width, height } = this.region;
    const isStale = isVoid || changes !== this.#sketched || reached < this.#reached;
    if (isStale && reached < height) {
      sketch?.draw({ x, y: y + reached, width, height: height - reached }, data, reached * width);
      this.#changed = union(this.#changed, { top: reached, bottom: height });
    }
    [this.#reached, this.#sketched] = [reached, changes];
  }
}
