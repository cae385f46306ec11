/** A stream as a picture. Only the tiles that come into view are ever drawn. */

import { intersect } from "../codec/container/tiles.js";
import { StreamDecoder } from "../codec/decoding/stream-decoder.js";
import { LabelColours, labelAt } from "./label-colours.js";
import { Pyramid } from "./pyramid.js";

/** @import { Drawing } from "../codec/decoding/stream-decoder.js" */
/** @import { Layer, RenderParams, Options, Picture, Rectangle, Tile } from "./types.js" */

const CACHE_TIME = 50; // milliseconds
const FRAME_TIME = 250; // milliseconds after which the remaining tiles wait for the next frame
const BACKGROUND_BYTES = 12; // the most that a stream needs for the first colour of its palette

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
  /** @type {LabelColours | null} */
  #colours = null;
  // What the layers are drawn with. A file that arrives during a frame counts for the next.
  #drawableLevels = Infinity;
  #drawableBytes = 0;

  /** @param {Options} options */
  constructor({ limits }) {
    this.#decoder = new StreamDecoder(limits);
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

  get isWhole() {
    return !this.#lacksPalette && this.#layers.size === this.#decoder.tiles.length;
  }

  /** Until its colour has come, the background of a palette is black, where it may end clear. */
  get #lacksPalette() {
    const { header, level, bytesReceived } = this.#decoder;
    return header?.legend?.colours && level < 0 && bytesReceived < header.size + BACKGROUND_BYTES;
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
  layers(window, { smooth = true, grid = false, colours }) {
    this.#updateDrawable();
    if (this.#useColours(colours)) this.#layers.clear();
    const { header, tiles, bytesReceived } = this.#decoder;
    const isInOrder = this.#fed.size === 0 && bytesReceived > (header?.size ?? 0);
    const hasSketch = header?.format !== 1 && this.#fed.has(0);
    const isWanted = (/** @type {number} */ tile) =>
      (isInOrder || this.#fed.has(tile) || hasSketch) && intersect(tiles[tile], window);
    const undrawn = [...tiles.keys()].filter((tile) => !this.#layers.has(tile));
    const wanted = [...undrawn, ...this.#layers.keys()].filter(isWanted);
    const [style, deadline] = [`${smooth} ${grid}`, performance.now() + FRAME_TIME];
    const isStale = (/** @type {number} */ tile) =>
      this.#styles.get(tile) !== style || !this.#layers.has(tile);
    for (const tile of wanted.filter(isStale)) {
      this.#isBehind = performance.now() > deadline;
      if (this.#isBehind) break;
      this.#draw(tile, smooth, grid);
      this.#styles.set(tile, style);
    }
    return wanted.flatMap((tile) => this.#layers.get(tile) ?? []);
  }

  /**
   * All of the picture at its own size. It has `rgba` only if it is not gray.
   * @param {RenderParams} params
   */
  image({ smooth, colours }) {
    if (this.#useColours(colours)) this.#layers.clear();
    const image = this.#decoder.image({ smooth, partial: true });
    if (this.#lacksPalette) image.rgba?.fill(0);
    const rgba = this.#colours?.paint(image) ?? this.#ownColours(image);
    const fitsProfile = !this.#colours && this.#decoder.header?.channels !== 2;
    return { ...image, rgba, profile: fitsProfile ? this.#decoder.deflatedProfile : null };
  }

  /**
   * The name of a pixel's label, once the code of its mode has arrived.
   * @param {number} x
   * @param {number} y
   */
  labelAt(x, y) {
    return this.#decoder.drawableLevels ? labelAt(this.#decoder, x, y) : null;
  }

  /**
   * @param {string | null | undefined} text
   * @returns {boolean} whether the colours have changed
   */
  #useColours(text) {
    if ((text || "") === (this.#colours?.text ?? "")) return false;
    this.#colours = text ? new LabelColours(text, this.#decoder) : null;
    return true;
  }

  /** @param {{ rgba?: Uint8ClampedArray }} picture */
  #ownColours({ rgba }) {
    const { legend, channels } = this.#decoder.header ?? {};
    return channels === 1 || legend?.isGray || legend?.dtype === "|b1" ? undefined : rgba;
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
    const region = { x, y, width, height };
    const painted = this.#colours?.paint(
      this.#decoder.image({ smooth, region, partial: true }),
      region,
    );
    const rgba = painted ?? this.#ownColours(drawing);
    const count = !rgba ? 1 : !painted && this.#decoder.header?.channels === 3 ? 3 : 4;
    const kept = before?.channels.length === count ? before.channels : undefined;
    const rows = kept ? drawing : { top: 0, bottom: height };
    const channels = rgba
      ? split(rgba, rows, kept ?? Array.from({ length: count }, () => blank(drawing)))
      : [graysOf(drawing, kept?.[0])];
    for (const channel of channels) channel.update(rows.top, rows.bottom);
    const known = drawing.grid?.map((isKnown) => 255 * isKnown);
    const grid = known ? new Pyramid({ width, height, data: known }) : null;
    this.#layers.delete(tile);
    this.#layers.set(tile, { ...region, channels, grid });
  }
}

/**
 * @param {Drawing} drawing
 * @param {Pyramid} [before]
 */
function graysOf({ width, height, data }, before) {
  return before?.plane(0).data === data ? before : new Pyramid({ width, height, data });
}

/** @param {Rectangle} size */
function blank({ width, height }) {
  return new Pyramid({ width, height, data: new Uint8Array(width * height) });
}

/**
 * Split some rows of colours into a pyramid for each channel. They are multiplied by their alpha,
 * or a hidden label's colour would seep into its neighbours in a reduced view.
 * @param {Uint8ClampedArray} rgba
 * @param {{ top: number, bottom: number }} rows
 * @param {Pyramid[]} channels
 */
function split(rgba, { top, bottom }, channels) {
  channels.forEach((channel, c) => {
    const { width, data } = channel.plane(0);
    for (let i = top * width; i < bottom * width; i++) {
      const sample = rgba[4 * i + c];
      const alpha = rgba[4 * i + 3];
      data[i] = alpha === 255 || c === 3 ? sample : (sample * alpha + 127) / 255;
    }
  });
  return channels;
}
