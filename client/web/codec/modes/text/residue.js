/**
 * The residue of a tile, all its ink that is no glyph, as a cutset picture. That mode's code and
 * weights are fetched only for the levels after the glyphs.
 *
 * Each of its payloads follows a byte that says whether it is the last. Until the first is whole,
 * a sketch of it may show.
 */

import { StreamError } from "../../errors.js";
import { NO_ROWS, union } from "../../rows.js";
import { drawSketch } from "../../sketch/drawing.js";
import { Sketch } from "../../sketch/walk.js";
import { CUTSET_2, loadWhole, partsFor } from "../loading.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Region } from "../../container/tiles.js" */
/** @import { Mode, Rows, TileDecoder } from "../index.js" */

const FORMAT = 2;
const LAST_LEVEL = 5;

/**
 * @param {Header} header the stream's
 * @returns {Header}
 */
function residueHeader(header) {
  return { ...header, mode: "cutset", format: FORMAT };
}

export const load = () => loadWhole(CUTSET_2);

/**
 * @param {Header} header
 * @param {number} level
 */
export function needs(header, level) {
  return level ? partsFor(CUTSET_2, residueHeader(header), Math.min(level - 1, LAST_LEVEL)) : [];
}

/** Decodes the residue from a tile's levels 1 and up. */
export class ResidueDecoder {
  isComplete = false;
  #header;
  #box;
  #picture;
  /** @type {TileDecoder | null} */
  #cutset = null;
  #hasGrid = false;
  /** @type {boolean | null} How `#picture` was drawn, or null if it is void. */
  #smooth = null;
  #stale = NO_ROWS;

  /**
   * @param {Header} header
   * @param {Region} box
   * @param {boolean} hasSketch
   */
  constructor(header, box, hasSketch) {
    this.#header = { ...residueHeader(header), width: box.width, height: box.height };
    this.#box = box;
    this.#picture = new Uint8Array(box.width * box.height);
    this.sketch = hasSketch ? new Sketch(this.#header) : null;
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows} those of the tile that may now look different
   */
  decode(level, payload) {
    const { y, width, height } = this.#box;
    if (!payload.size || payload.bytes[0] > 1) {
      throw new StreamError("a level of a tile's residue does not begin with 0 or 1");
    }
    const mode = /** @type {Mode} */ (CUTSET_2.value);
    this.#cutset ??= new mode.TileDecoder(this.#header, width, height, null);
    this.isComplete = payload.whole && payload.bytes[0] === 1;
    const own = Object.assign(payload.after(1), { last: this.isComplete });
    let rows = own.size || own.whole ? this.#cutset.decode(level - 1, own) : NO_ROWS;
    if (!this.#hasGrid) {
      if (!payload.whole) return NO_ROWS;
      [this.#hasGrid, this.#smooth, rows] = [true, null, { top: 0, bottom: height }];
    }
    this.#stale = union(this.#stale, rows);
    return { top: y + rows.top, bottom: y + rows.bottom };
  }

  /**
   * Draw the residue, or its sketch, or nothing.
   * @param {Uint8Array} data the tile's
   * @param {number} stride
   * @param {Rows} rows
   * @param {boolean} smooth
   */
  draw(data, stride, rows, smooth) {
    const { x, y, width, height } = this.#box;
    const isVoid = smooth !== this.#smooth;
    if (this.#cutset && this.#hasGrid) {
      const stale = isVoid ? { top: 0, bottom: height } : this.#stale;
      if (stale.top < stale.bottom) this.#cutset.draw(this.#picture, stale, smooth);
    } else if (!this.sketch) {
      return;
    } else if (isVoid) {
      drawSketch(this.sketch, { x: 0, y: 0, width, height }, this.#picture, 0);
    }
    [this.#smooth, this.#stale] = [smooth, NO_ROWS];
    for (let row = Math.max(rows.top, y); row < Math.min(rows.bottom, y + height); row++) {
      const start = (row - y) * width;
      data.set(this.#picture.subarray(start, start + width), row * stride + x);
    }
  }
}
