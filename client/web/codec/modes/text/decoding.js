/** The decoder of a tile: its opening and glyphs, the levels of its rest, and then exactness. */

import { StreamError } from "../../errors.js";
import { NO_ROWS, union } from "../../rows.js";
import { Dictionary } from "./dictionary.js";
import { drawGlyph, rowsOf, wholeLines } from "./drawing.js";
import { priceOf } from "./limits.js";
import { readOpening } from "./opening.js";
import { Page } from "./page.js";
import { primedPage } from "./primer.js";
import { RestDecoder } from "./rest.js";
import { walkLevel } from "./walk.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Rows } from "../index.js" */
/** @import { Opening } from "./opening.js" */
/** @import { Glyph } from "./page.js" */

/** Decodes one tile as its bytes arrive. */
export class TileDecoder {
  #header;
  #width;
  #height;
  /** @type {Opening | null} */
  #opening = null;
  /** @type {RestDecoder | null} */
  #rest = null;
  /** @type {Page | null} From the end of the primer on. */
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
    const [opening, page] = [this.#opening, this.#page];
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
    if (opening !== this.#opening || page !== this.#page) rows = { top: 0, bottom: this.#height };
    const [top, bottom] = [Math.max(rows.top, 0), Math.min(rows.bottom, this.#height)];
    return top < bottom ? { top, bottom } : NO_ROWS;
  }

  /**
   * Draw the rest, and the glyphs over it.
   * @param {Uint8Array} data
   * @param {Rows} rows
   * @param {boolean} smooth
   */
  draw(data, rows, smooth) {
    const ink = this.#opening?.whiteInk ? 255 : 0;
    data.fill(255 - ink, rows.top * this.#width, rows.bottom * this.#width);
    if (!this.#page) return;
    this.#rest?.draw(data, this.#width, rows, smooth);
    for (const line of this.#shown) {
      for (const glyph of line) drawGlyph(this.#page, glyph, data, rows, ink);
    }
  }

  /** @param {Page} page */
  #isPlaced(page) {
    return this.#isExact || page.cursor.glyph === page.count;
  }

  /** @param {Page} page */
  #showLines(page) {
    const lines = this.#isPlaced(page) ? page.lines : wholeLines(page);
    const added = lines.filter((line) => !this.#shown.has(line));
    this.#shown = new Set(lines);
    return added.map(rowsOf).reduce(union, NO_ROWS);
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows} those in which the rest has changed
   */
  #decode(level, payload) {
    let rows = NO_ROWS;
    if (level === 0) {
      const own = this.#open(payload);
      if (own && this.#page) walkLevel(this.#page, false, own);
    } else if (this.#rest && !this.#rest.isComplete) {
      rows = this.#rest.decode(level, payload);
    } else if (this.#page) {
      if (!this.#isExact) this.#page.startLevel();
      this.#isExact = true;
      walkLevel(this.#page, true, payload);
    }
    if (payload.last && this.#rest && !this.#rest.isComplete) {
      throw new StreamError("a tile ends before its rest does");
    }
    if (payload.whole && this.#isExact && !payload.last) {
      throw new StreamError("a tile goes on after its glyphs are exact");
    }
    return rows;
  }

  /**
   * Take the opening, underlay and primer off level 0, and return what follows them.
   * @param {Payload} payload
   */
  #open(payload) {
    const opening = this.#opening ?? readOpening(payload, this.#width, this.#height);
    if (!opening) {
      if (payload.whole) throw new StreamError("level 0 of a tile ends within its opening");
      return null;
    }
    const { size, rest, hasUnderlay, counts, primer } = opening;
    const price = priceOf(counts) + (primer ? priceOf(primer.counts) : 0);
    if (payload.whole) payload.workBudget.check(price);
    if (price > payload.workBudget.work) return null;
    this.#opening = opening;
    if (rest) this.#rest ??= new RestDecoder(this.#header, rest, hasUnderlay);
    const underlay = this.#rest?.underlay;
    if (underlay && !underlay.size) underlay.decode(payload.after(size));
    if (underlay && !underlay.size) return null;
    const own = payload.after(size + (underlay?.size ?? 0));
    this.#page ??= primer
      ? primedPage(primer, own, this.#width, this.#height, counts)
      : new Page(this.#width, this.#height, counts, new Dictionary(counts));
    return own.after(primer?.size ?? 0);
  }
}
