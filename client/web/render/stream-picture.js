/** A stream as a picture. Only the tiles that come into view are ever drawn. */

import { intersect } from "../codec/container/tiles.js";
import { Decoder } from "../codec/decoder.js";
import { isColoured } from "./geometry.js";
import { Pyramid } from "./pyramid.js";
import { MISSING } from "./render.js";

/** @import { Drawing } from "../codec/decoder.js" */
/** @import { Layer, RenderParams, Options, Picture, Rectangle, Tile } from "./types.js" */

const CACHE_TIME = 50; // milliseconds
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
  // What the layers are drawn with. A file that arrives during a frame counts for the next.
  #drawableLevels = Infinity;
  #drawableBytes = 0;

  /** @param {Options} options */
  constructor({ limits }) {
    this.#decoder = new Decoder(limits);
  }

  get state() {
    const { header, tiles, level, complete } = this.#decoder;
    const [isBehind, last] = [this.#isBehind, this.#drawableLevels - 1];
    if (last === Infinity) return { header, tiles, level, complete, isBehind, isWaiting: false };
    const clipped = (/** @type {Tile} */ tile) =>
      tile.level > last ? { ...tile, level: last, complete: false } : tile;
    return {
      header,
      tiles: tiles.map(clipped),
      level: Math.min(level, last),
      complete: false,
      bytes: this.#drawableBytes,
      isBehind,
      isWaiting: true,
      lacksMode: last < 0,
    };
  }

  /** @param {import("../net/transfer.js").Chunk} chunk */
  add({ tile, level, data }) {
    if (tile === undefined) {
      this.#styles.clear();
      return this.#decoder.feed(data).filter((event) => event.type === "level");
    }
    if (tile === 0 && level === 0) this.#styles.clear(); // it may bring the sketch of all tiles
    this.#styles.delete(tile);
    this.#fed.add(tile);
    this.#decoder.feedTile(tile, data);
    return [];
  }

  async ready() {
    this.#isBehind = false;
    // A file from the cache is there sooner than a frame without it would be drawn.
    const soon = () => new Promise((resolve) => setTimeout(resolve, CACHE_TIME, false));
    const next = () => this.loadNext().catch(() => false); // whoever waits for it hears why
    while (this.#decoder.drawableLevels < Infinity && (await Promise.race([next(), soon()])));
    this.#updateDrawable();
  }

  loadNext() {
    return this.#decoder.loadNext();
  }

  /**
   * @param {Rectangle} window
   * @param {RenderParams} params
   */
  layers(window, { smooth = true, grid = false }) {
    this.#updateDrawable();
    const { header, tiles, bytesReceived } = this.#decoder;
    const isInOrder = this.#fed.size === 0 && bytesReceived > (header?.size ?? 0);
    const hasSketch = header?.format !== 1 && this.#fed.has(0);
    const isWanted = (/** @type {number} */ tile) =>
      (isInOrder || this.#fed.has(tile) || hasSketch) && intersect(tiles[tile], window);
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

  /** @param {RenderParams} params */
  image({ smooth }) {
    return this.#decoder.image({ smooth, partial: true });
  }

  /**
   * The name of a pixel's label, in a label map whose code has arrived.
   * @param {number} x
   * @param {number} y
   */
  labelAt(x, y) {
    return this.#decoder.drawableLevels === Infinity ? this.#decoder.labelAt(x, y) : null;
  }

  #updateDrawable() {
    const { drawableLevels, drawableBytes } = this.#decoder;
    if (drawableLevels !== this.#drawableLevels) this.#styles.clear();
    [this.#drawableLevels, this.#drawableBytes] = [drawableLevels, drawableBytes];
  }

  /**
   * @param {number} tile
   * @param {boolean} smooth
   * @param {boolean} withGrid
   */
  #draw(tile, smooth, withGrid) {
    const before = this.#layers.get(tile);
    const drawing = this.#decoder.renderTile(tile, { smooth, grid: withGrid, partial: true });
    const { x, y, width, height } = drawing;
    const channels = isColoured(this.#decoder.header)
      ? coloursOf(drawing, before?.channels)
      : [graysOf(drawing, before?.channels[0])];
    for (const channel of channels) channel.update(drawing.top, drawing.bottom);
    const known = drawing.grid?.map((isKnown) => 255 * isKnown);
    const grid = known ? new Pyramid({ width, height, data: known }) : null;
    this.#layers.delete(tile);
    this.#layers.set(tile, { x, y, width, height, channels, grid });
  }
}

/**
 * @param {Drawing} drawing
 * @param {Pyramid} [before]
 */
function graysOf({ width, height, data }, before) {
  return before?.plane(0).data === data ? before : new Pyramid({ width, height, data });
}

/**
 * Split the changed rows of a drawing's colours into a pyramid for each channel.
 * @param {Drawing} drawing
 * @param {Pyramid[]} [before]
 */
function coloursOf({ width, height, rgba, top, bottom }, before) {
  const blank = () => new Pyramid({ width, height, data: new Uint8Array(width * height) });
  const channels = before ?? [blank(), blank(), blank(), blank()];
  channels.forEach((channel, c) => {
    const { data } = channel.plane(0);
    for (let i = top * width; i < bottom * width; i++) data[i] = rgba ? rgba[4 * i + c] : MISSING;
  });
  return channels;
}
