/**
 * The dictionary of shapes. It knows nothing of a page, so that pages can share one.
 *
 * A shape is a bitmap that glyphs are drawn with. Shapes that are alike form a family, and all
 * have the size of its frame. A family also has the mean of the bitmaps seen of it.
 */

/** @import { Counts } from "./limits.js" */

/**
 * @typedef {object} Family
 * @property {number} name one more than its number
 * @property {number} width
 * @property {number} height
 * @property {number} start of its mean
 * @property {number} seen bitmaps in the mean
 * @property {Shape[]} kept the shapes that can be used again
 * @property {number} rise of the top of the frame above the baseline, in sixteenths
 * @property {number} uses
 */

/**
 * @typedef {object} Shape
 * @property {number} number
 * @property {Family} family
 * @property {number} start of its bitmap
 * @property {boolean} isKept if not, it serves one glyph, which it equals
 * @property {number} waiting its glyphs that are not exact yet
 * @property {number} copies those that have turned out to equal it
 */

export class Dictionary {
  /** @type {Family[]} */
  families = [];
  #room;
  #shapes = 0;
  #familyPixels = 0;
  #shapePixels = 0;

  /** @param {Counts} room */
  constructor(room) {
    this.#room = room;
    this.bitmaps = new Uint8Array(room.shapePixels);
    this.means = new Int16Array(room.familyPixels);
  }

  /**
   * Open a family, if there is room for it.
   * @param {number} width
   * @param {number} height
   */
  addFamily(width, height) {
    const [name, start] = [this.families.length + 1, this.#familyPixels];
    this.#familyPixels += width * height;
    if (name > this.#room.families || this.#familyPixels > this.means.length) return null;
    this.families.push({ name, width, height, start, seen: 0, kept: [], rise: 0, uses: 0 });
    return this.families[name - 1];
  }

  /**
   * Add a shape, if there is room for it. Its bitmap is still to come.
   * @param {Family} family
   * @param {boolean} isKept
   * @returns {Shape | null}
   */
  addShape(family, isKept) {
    const [number, start] = [this.#shapes++, this.#shapePixels];
    this.#shapePixels += family.width * family.height;
    if (number >= this.#room.shapes || this.#shapePixels > this.bitmaps.length) return null;
    const shape = { number, family, start, isKept, waiting: 0, copies: 0 };
    if (isKept) family.kept.push(shape);
    return shape;
  }
}
