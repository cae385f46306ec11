/**
 * The dictionary of symbols. It knows nothing of a page, so that pages can share one.
 *
 * A symbol is a bitmap that glyphs are drawn with. Symbols that are alike form a class, and all
 * have the size of its box. A class also has the mean of the bitmaps seen of it.
 */

/** @import { Totals } from "./limits.js" */

/**
 * @typedef {object} SymbolClass
 * @property {number} classId one more than its number
 * @property {number} width
 * @property {number} height
 * @property {number} start of its mean
 * @property {number} seen bitmaps in the mean
 * @property {Symbol[]} kept the symbols that can be used again
 * @property {number} ascent of the top of the box above the baseline, in sixteenths
 * @property {number} uses
 */

/**
 * @typedef {object} Symbol
 * @property {number} number
 * @property {SymbolClass} symbolClass
 * @property {number} start of its bitmap
 * @property {boolean} isKept if not, it serves one glyph, which it equals
 * @property {number} remaining its glyphs that are not exact yet
 * @property {number} copies those that have turned out to equal it
 */

export class Dictionary {
  /** @type {SymbolClass[]} */
  classes = [];
  #capacity;
  #symbols = 0;
  #classPixels = 0;
  #symbolPixels = 0;

  /** @param {Totals} capacity */
  constructor(capacity) {
    this.#capacity = capacity;
    this.bitmaps = new Uint8Array(capacity.symbolPixels);
    this.means = new Int16Array(capacity.classPixels);
  }

  /**
   * Start a class, if there is room for it.
   * @param {number} width
   * @param {number} height
   */
  addClass(width, height) {
    const [classId, start] = [this.classes.length + 1, this.#classPixels];
    this.#classPixels += width * height;
    if (classId > this.#capacity.classes || this.#classPixels > this.means.length) return null;
    this.classes.push({ classId, width, height, start, seen: 0, kept: [], ascent: 0, uses: 0 });
    return this.classes[classId - 1];
  }

  /**
   * Add a symbol, if there is room for it. Its bitmap is still to come.
   * @param {SymbolClass} symbolClass
   * @param {boolean} isKept
   * @returns {Symbol | null}
   */
  addSymbol(symbolClass, isKept) {
    const [number, start] = [this.#symbols++, this.#symbolPixels];
    this.#symbolPixels += symbolClass.width * symbolClass.height;
    if (number >= this.#capacity.symbols || this.#symbolPixels > this.bitmaps.length) return null;
    const symbol = { number, symbolClass, start, isKept, remaining: 0, copies: 0 };
    if (isKept) symbolClass.kept.push(symbol);
    return symbol;
  }
}
