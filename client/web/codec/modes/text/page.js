/** A page: its glyphs, each a shape at a place, and all that the walks keep while they read it. */

import { RangeDecoder } from "../../entropy/range-decoder.js";
import { NumberModel } from "./numbers.js";
import { PixelModel } from "./pixels.js";

/** @import { Dictionary, Shape } from "./dictionary.js" */
/** @import { Counts } from "./limits.js" */

/**
 * A shape's frame on the page.
 * @typedef {object} Glyph
 * @property {Shape} shape
 * @property {number} left
 * @property {number} top
 * @property {number} start of its exact bitmap
 * @property {boolean} isOwn whether that has been read, in place of the shape
 */

/** How far a level has come. */
class Cursor {
  /** Those before it are done. */
  glyph = 0;
  inBitmap = false;
  /** In the frames so far. */
  pixels = 0;
  /** No ink of the latest line, or of a later one, lies above this row. */
  lineTop = 0;
  /** Where that line began. */
  indent = 0;
  /** As followed along it, in sixteenths. */
  baseline = 0;
  /** Of the latest frame, and the gap before it. */
  right = 0;
  gap = 0;
  /** The names of the line's latest two families, in 16 bits each. */
  history = 0;
}

export class Page {
  /** @type {Glyph[]} */
  glyphs = [];
  /** @type {Glyph[][]} The same, line by line. */
  lines = [[]];
  cursor = new Cursor();
  coder = new RangeDecoder();
  numbers = new NumberModel();

  /**
   * @param {number} width
   * @param {number} height
   * @param {Counts} counts
   * @param {Dictionary} dictionary
   * @param {PixelModel} [pixels] one that has learned from a primer
   */
  constructor(width, height, counts, dictionary, pixels = new PixelModel()) {
    this.pixels = pixels;
    this.width = width;
    this.height = height;
    this.count = counts.glyphs;
    this.exact = new Uint8Array(counts.glyphPixels);
    this.dictionary = dictionary;
  }

  startLevel() {
    this.coder = new RangeDecoder();
    this.cursor.glyph = 0;
  }
}
