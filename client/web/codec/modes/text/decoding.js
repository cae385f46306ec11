/** The decoder of a tile: its header and glyphs, its residue, and the exact glyphs. */

import { StreamError } from "../../errors.js";
import { NO_ROWS, union } from "../../rows.js";
import { Dictionary } from "./dictionary.js";
import { drawGlyph, rowsOf, wholeLines } from "./drawing.js";
import { TextPage } from "./page.js";
import { ResidueDecoder } from "./residue.js";
import { pageFromShared } from "./shared-dictionary.js";
import { readTileHeader } from "./tile-header.js";
import { walkLevel } from "./walk.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Rows } from "../index.js" */
/** @import { TextTileHeader } from "./tile-header.js" */
/** @import { Glyph } from "./page.js" */

/** Decodes one tile as its bytes arrive. */
export class TileReader {
  #header;
  #width;
  #height;
  /** @type {TextTileHeader | null} */
  #tileHeader = null;
  /** @type {ResidueDecoder | null} */
  #residue = null;
  /** @type {TextPage | null} Once all that precedes the glyphs has been read. */
  #page = null;
  /** @type {Set<Glyph[]>} The lines that the picture shows. */
  #shown = new Set();
  /** The level under way is the last one. */
  #isExact = false;
  /** @type {StreamError | null} */
  #error = null;

  /**
   * @param {Header} header
   * @param {number} width
   * @param {number} height
   */
  constructor(header, width, height) {
    this.#header = header;
    this.#width = width;
    this.#height = height;
  }

  /** The rows from the top in which the tile's own drawing takes the sketch's place. */
  get reached() {
    if (!this.#page) return 0;
    return this.#isPlaced(this.#page) ? this.#height : this.#page.cursor.lineTop;
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows}
   */
  decode(level, payload) {
    const [tileHeader, page] = [this.#tileHeader, this.#page];
    const first = this.#isExact ? page?.cursor.glyph : 0;
    let rows = NO_ROWS;
    try {
      if (!this.#error) rows = this.#decode(level, payload);
    } catch (error) {
      if (!(error instanceof StreamError)) throw error;
      this.#error = error;
    }
    // Until the payload is whole, the cause may be damage, which the packet's check tells.
    if (this.#error && payload.whole) throw this.#error;
    if (level === 0 && this.#page) rows = this.#showLines(this.#page);
    if (this.#isExact && page) rows = rowsOf(page.glyphs.slice(first, page.cursor.glyph));
    if (tileHeader !== this.#tileHeader || page !== this.#page)
      rows = { top: 0, bottom: this.#height };
    const [top, bottom] = [Math.max(rows.top, 0), Math.min(rows.bottom, this.#height)];
    return top < bottom ? { top, bottom } : NO_ROWS;
  }

  /**
   * Draw the residue, and the glyphs over it.
   * @param {Uint8Array} data
   * @param {Rows} rows
   * @param {boolean} smooth
   */
  draw(data, rows, smooth) {
    const ink = this.#tileHeader?.whiteInk ? 255 : 0;
    data.fill(255 - ink, rows.top * this.#width, rows.bottom * this.#width);
    if (!this.#page) return;
    this.#residue?.draw(data, this.#width, rows, smooth);
    for (const line of this.#shown) {
      for (const glyph of line) drawGlyph(this.#page, glyph, data, rows, ink);
    }
  }

  /** @param {TextPage} page */
  #isPlaced(page) {
    return this.#isExact || page.cursor.glyph === page.count;
  }

  /** @param {TextPage} page */
  #showLines(page) {
    const lines = this.#isPlaced(page) ? page.lines : wholeLines(page);
    const added = lines.filter((line) => !this.#shown.has(line));
    this.#shown = new Set(lines);
    return added.map(rowsOf).reduce(union, NO_ROWS);
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows} those in which the residue has changed
   */
  #decode(level, payload) {
    let rows = NO_ROWS;
    if (level === 0) {
      const own = this.#readPreamble(payload);
      if (own && this.#page) walkLevel(this.#page, false, own);
    } else if (this.#residue && !this.#residue.isComplete) {
      rows = this.#residue.decode(level, payload);
    } else if (this.#page) {
      if (!this.#isExact) this.#page.startLevel();
      this.#isExact = true;
      walkLevel(this.#page, true, payload);
    }
    if (payload.last && this.#residue && !this.#residue.isComplete) {
      throw new StreamError("a tile ends before its residue does");
    }
    if (payload.whole && this.#isExact && !payload.last) {
      throw new StreamError("a tile goes on after its glyphs are exact");
    }
    return rows;
  }

  /**
   * Read the header, the residue's sketch and the shared dictionary. Return what follows.
   * @param {Payload} payload
   */
  #readPreamble(payload) {
    const tileHeader = this.#tileHeader ?? readTileHeader(payload, this.#width, this.#height);
    if (!tileHeader) {
      if (payload.whole) throw new StreamError("level 0 of a tile ends within its header");
      return null;
    }
    const { size, residue, hasSketch, totals, shared } = tileHeader;
    this.#tileHeader = tileHeader;
    if (residue) this.#residue ??= new ResidueDecoder(this.#header, residue, hasSketch);
    const sketch = this.#residue?.sketch;
    if (sketch && !sketch.size) sketch.decode(payload.after(size));
    if (sketch && !sketch.size) return null;
    const own = payload.after(size + (sketch?.size ?? 0));
    this.#page ??= shared
      ? pageFromShared(shared, own, this.#width, this.#height, totals)
      : new TextPage(this.#width, this.#height, totals, new Dictionary(totals));
    return own.after(shared?.size ?? 0);
  }
}
