/** A page: its glyphs, each a symbol at a place, and all that the walks keep while they read it. */

import { RangeDecoder } from "../../entropy/range-decoder.js";
import { NumberModel } from "./numbers.js";
import { PixelModel } from "./pixels.js";

/** @import { Dictionary, Symbol } from "./dictionary.js" */
/** @import { Totals } from "./limits.js" */

/**
 * A symbol's box on the page.
 * @typedef {object} Glyph
 * @property {Symbol} symbol
 * @property {number} left
 * @property {number} top
 * @property {number} start of its exact bitmap
 * @property {boolean} isOwn whether that has been read, in place of the symbol
 */

/** How far a level has come. */
class TextCursor {
  /** Those before it are done. */
  glyph = 0;
  inBitmap = false;
  /** In the boxes so far. */
  pixels = 0;
  /** No ink of the latest line, or of a later one, lies above this row. */
  lineTop = 0;
  /** Where that line began. */
  indent = 0;
  /** As followed along it, in sixteenths. */
  baseline = 0;
  /** Of the latest box, and the gap before it. */
  right = 0;
  gap = 0;
  /** The IDs of the line's latest two classes, in 16 bits each. */
  history = 0;
}

export class TextPage {
  /** @type {Glyph[]} */
  glyphs = [];
  /** @type {Glyph[][]} The same, line by line. */
  lines = [[]];
  cursor = new TextCursor();
  coder = new RangeDecoder();
  numbers = new NumberModel();

  /**
   * @param {number} width
   * @param {number} height
   * @param {Totals} totals
   * @param {Dictionary} dictionary
   * @param {PixelModel} [pixels] one that has learned from a shared dictionary
   */
  constructor(width, height, totals, dictionary, pixels = new PixelModel()) {
    this.pixels = pixels;
    this.width = width;
    this.height = height;
    this.count = totals.glyphs;
    this.exact = new Uint8Array(totals.glyphPixels);
    this.dictionary = dictionary;
  }

  startLevel() {
    this.coder = new RangeDecoder();
    this.cursor.glyph = 0;
  }
}
