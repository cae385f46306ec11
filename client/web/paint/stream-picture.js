/** A stream as a picture. Only the tiles that come into view are ever drawn. */

import { intersect } from "../codec/container/tiling.js";
import { Decoder } from "../codec/decoder.js";
import { Pyramid } from "./pyramid.js";

/** @import { Layer, Look, Options, Picture, Rectangle } from "./types.js" */

const FRAME_TIME = 250; // milliseconds after which the remaining tiles wait for the next frame

/** @implements {Picture} */
export class StreamPicture {
  #decoder;
  /** @type {Map<number, Layer>} the one that was drawn longest ago comes first */
  #layers = new Map();
  /** @type {Map<number, string>} for each layer that is up to date, the way it was drawn */
  #styles = new Map();
  /** @type {Set<number>} the tiles that have had chunks of their own */
  #fed = new Set();
  #isBehind = false;

  /** @param {Options} options */
  constructor({ maxPixels }) {
    this.#decoder = new Decoder({ maxPixels });
  }

  get state() {
    const { header, tiles, level, complete } = this.#decoder;
    return { header, tiles, level, complete, isBehind: this.#isBehind };
  }

  /** @param {import("../link/download.js").Chunk} chunk */
  add({ tile, data }) {
    if (tile === undefined) {
      this.#styles.clear();
      return this.#decoder.feed(data).filter((event) => event.type === "level");
    }
    this.#styles.delete(tile);
    this.#fed.add(tile);
    this.#decoder.feedTile(tile, data);
    return [];
  }

  async ready() {
    this.#isBehind = false;
    while (await this.#decoder.loadNext());
  }

  /**
   * @param {Rectangle} window
   * @param {Look} look
   */
  layers(window, { smooth = true, grid = false }) {
    const { header, tiles, bytesReceived } = this.#decoder;
    const isInOrder = this.#fed.size === 0 && bytesReceived > (header?.size ?? 0);
    const isWanted = (/** @type {number} */ tile) =>
      (isInOrder || this.#fed.has(tile)) && intersect(tiles[tile], window);
    const undrawn = [...tiles.keys()].filter((tile) => !this.#layers.has(tile));
    const wanted = [...undrawn, ...this.#layers.keys()].filter(isWanted);
    const [style, deadline] = [`${smooth} ${grid}`, performance.now() + FRAME_TIME];
    for (const tile of wanted.filter((each) => this.#styles.get(each) !== style)) {
      this.#isBehind = performance.now() > deadline;
      if (this.#isBehind) break;
      this.#draw(tile, smooth, grid);
      this.#styles.set(tile, style);
    }
    return wanted.flatMap((tile) => this.#layers.get(tile) ?? []);
  }

  /** @param {Look} look */
  image({ smooth }) {
    return this.#decoder.image({ smooth });
  }

  /**
   * @param {number} tile
   * @param {boolean} smooth
   * @param {boolean} withGrid
   */
  #draw(tile, smooth, withGrid) {
    const before = this.#layers.get(tile);
    const drawing = this.#decoder.renderTile(tile, { smooth, grid: withGrid });
    const { x, y, width, height, data, top, bottom } = drawing;
    const isSameBuffer = before?.pixels.plane(0).data === data;
    const pixels = before && isSameBuffer ? before.pixels : new Pyramid({ width, height, data });
    pixels.update(top, bottom);
    const known = drawing.grid?.map((isKnown) => 255 * isKnown);
    const grid = known ? new Pyramid({ width, height, data: known }) : null;
    this.#layers.delete(tile);
    this.#layers.set(tile, { x, y, width, height, pixels, grid });
  }
}
