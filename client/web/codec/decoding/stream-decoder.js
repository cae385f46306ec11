/** The decoder without the code for books. The worker gets only single pages, and loads sooner. */

import { DEFAULT_LIMITS } from "../container/limits.js";
import { intersect } from "../container/tiles.js";
import { OptionError, StreamError } from "../errors.js";
import { codeOf, needsOf } from "../modes/index.js";
import { Parser } from "./parser.js";

/** @import { Labels, LimitOptions } from "../../types/decoder.js" */
/** @import { Header } from "../container/header.js" */
/** @import { PageFilter } from "../container/page-filter.js" */
/** @import { Region } from "../container/tiles.js" */
/** @import { StreamEvent } from "./parser.js" */
/** @import { Loaded, ReceivedTile } from "./tiles.js" */

/** @typedef {ArrayBuffer | ArrayBufferView} Bytes */

/**
 * @typedef {object} Picture
 * @property {number} width
 * @property {number} height
 * @property {Uint8Array} data One byte a pixel in raster order, from 0 for black to 255 for white.
 * @property {Uint8ClampedArray} [rgba]
 *   In colour, scan and label mode, the colours of which `data` has the brightness.
 * @property {Labels} [labels] From `image` in label mode: the values.
 */

/**
 * A tile's own buffers. Rows from `top` up to, but not including, `bottom` have changed.
 * @typedef {Region & Picture & { top: number, bottom: number, grid: Uint8Array | null }} Drawing
 */

/** Decodes a stream as it arrives. `feed` takes bytes, and `image` draws what is known. */
export class StreamDecoder {
  #filter;
  #parser;

  /**
   * @param {Partial<LimitOptions>} [given]
   * @param {(limits: LimitOptions) => PageFilter} [newFilter] picks the stream out of what is fed
   */
  constructor(given = {}, newFilter = undefined) {
    const limits = { ...DEFAULT_LIMITS };
    for (const name of /** @type {(keyof LimitOptions)[]} */ (Object.keys(limits))) {
      const { [name]: limit = limits[name] } = given;
      const isTime = name === "maxSeconds";
      if (typeof limit !== "number" || !(isTime ? limit > 0 : limit >= 1)) {
        const least = isTime ? "above 0" : "of at least 1";
        throw new OptionError(`${name} must be a number ${least}, not ${limit}`);
      }
      limits[name] = limit;
    }
    this.#filter = newFilter?.(limits);
    this.#parser = new Parser(limits);
  }

  /** The header, once it has arrived. From then on there is an image. */
  get header() {
    return this.#parser.header;
  }

  /** How many pages the stream has, once that is known. */
  get pages() {
    return this.#filter ? this.#filter.pages : 1;
  }

  /** Where each tile lies, its finest whole level (or -1), and whether it has ended. */
  get tiles() {
    return this.#parser.tiles.map(({ region, level, complete }) => ({
      ...region,
      level,
      complete,
    }));
  }

  /** The finest level that has arrived whole, or -1. */
  get level() {
    return this.#parser.levels - 1;
  }

  /** Whether the whole stream has arrived and passed its checks. */
  get complete() {
    return this.#parser.complete;
  }

  /** The ICC profile in zlib's format, as in a PNG file. Null until it has arrived, or if none does. */
  get deflatedProfile() {
    return this.#parser.profile;
  }

  get bytesReceived() {
    return this.#heldBack + this.#parser.received;
  }

  /**
   * How many levels can be drawn with the code and weights that have been fetched: Infinity if
   * nothing is missing for the bytes so far.
   */
  get drawableLevels() {
    return this.#missing().next().value?.level ?? Infinity;
  }

  /** The bytes that a `partial` picture shows: those levels, or else the sketch. */
  get drawableBytes() {
    const { header, tiles, received, levelEnds } = this.#parser;
    const levels = this.drawableLevels;
    if (!header || levels === Infinity) return received;
    const { sketchLayer, payloads } = tiles[0];
    sketchLayer.catchUp(codeOf(header).value);
    const [{ sketch }, [first]] = [sketchLayer, payloads];
    const sketchBytes = sketch && first ? first.lead + (sketch.size || first.size) : 0;
    return levelEnds[levels - 1] ?? Math.min(header.size + sketchBytes, received);
  }

  /**
   * Start to fetch, in the order of use, what the bytes so far need, and wait for the first of it.
   * @returns {Promise<boolean>} false if nothing was missing
   */
  async loadNext() {
    const loads = [...this.#missing()].map(({ part }) => part.load());
    for (const load of loads) load.catch(() => {}); // it fails again when its turn comes
    await loads[0];
    return loads.length > 0;
  }

  /**
   * Take a chunk of any size, and return the milestones that it passed.
   * After a `DamagedError`, `image` still shows all that came before the damage.
   * @param {Bytes} bytes
   * @returns {StreamEvent[]}
   */
  feed(bytes) {
    if (!this.#filter) return this.#parser.feed(asBytes(bytes));
    const data = this.#filter.feed(asBytes(bytes));
    this.#parser.limits = this.#filter.limits;
    return this.#parser.feed(data);
  }

  /**
   * Take the next bytes of one tile's own packets, after `feed` has had the header and no more.
   * @param {number} tile its place in `tiles`
   * @param {Bytes} bytes
   * @returns {StreamEvent[]}
   */
  feedTile(tile, bytes) {
    this.#tile(tile);
    return this.#parser.feedTile(tile, asBytes(bytes));
  }

  /**
   * The picture so far, in a new buffer. Only the tiles that `region` touches are decoded.
   * With `partial`, levels beyond `drawableLevels` are left out, and else they are an error.
   * @param {{ smooth?: boolean, region?: Region, partial?: boolean }} [options]
   * @returns {Picture}
   */
  image({ smooth = true, region, partial = false } = {}) {
    const loaded = this.#loaded(partial);
    const header = this.#parser.requireHeader(this.#heldBack);
    const window = checkRegion(header, region);
    const drawings = new Map();
    const data = new Uint8Array(window.width * window.height);
    const rgba = header.channels ? new Uint8ClampedArray(4 * data.length) : null;
    for (const tile of this.#parser.tiles) {
      const shared = intersect(tile.region, window);
      if (!shared) continue;
      const drawn = tile.draw(loaded, Boolean(smooth));
      drawings.set(tile.region, drawn);
      for (let y = shared.y; y < shared.y + shared.height; y++) {
        const [from, to] = [indexIn(tile.region, shared.x, y), indexIn(window, shared.x, y)];
        const end = from + shared.width;
        data.set(drawn.subarray(from, end), to);
        if (tile.colours) rgba?.set(tile.colours.rgba.subarray(4 * from, 4 * end), 4 * to);
      }
    }
    const labelled = header.legend && loaded.mode?.gather?.(header.legend, window, drawings);
    return { width: window.width, height: window.height, data, ...(rgba && { rgba }), ...labelled };
  }

  /**
   * A pixel's label in words, or null unless this is a label map whose mode is loaded.
   * @param {number} x
   * @param {number} y
   */
  labelAt(x, y) {
    const pixel = checkRegion(this.#parser.requireHeader(this.#heldBack), {
      x,
      y,
      width: 1,
      height: 1,
    });
    const [tile] = this.#parser.tiles.filter(({ region }) => intersect(region, pixel));
    return this.#labelPicture(tile, tile.smooth ?? true)?.name(indexIn(tile.region, x, y)) ?? null;
  }

  /**
   * Draw one tile into its own buffer, which the next call overwrites where it has changed.
   * With `grid`, the result's `grid` is 1 on the known pixels of a cutset, and else it is null.
   * @param {number} tile its place in `tiles`
   * @param {{ smooth?: boolean, grid?: boolean, partial?: boolean }} [options]
   * @returns {Drawing}
   */
  renderTile(tile, { smooth = true, grid = false, partial = false } = {}) {
    const chosen = this.#tile(tile);
    const data = chosen.draw(this.#loaded(partial), Boolean(smooth));
    const known = grid ? chosen.drawGrid() : null;
    const coloured = chosen.colours ?? this.#labelPicture(chosen, Boolean(smooth));
    const drawing = { ...chosen.region, ...chosen.takeChanges(), data, grid: known };
    return coloured ? { ...drawing, rgba: coloured.rgba } : drawing;
  }

  /**
   * @param {ReceivedTile} tile
   * @param {boolean} smooth
   */
  #labelPicture(tile, smooth) {
    const [{ legend }, loaded] = [tile.header, this.#loaded(true)];
    return legend && loaded.mode?.labelPictureOf?.(legend, tile.draw(loaded, smooth));
  }

  /**
   * @param {boolean} partial
   * @returns {Loaded}
   */
  #loaded(partial) {
    const header = this.#parser.requireHeader(this.#heldBack);
    const levels = this.drawableLevels;
    if (levels < Infinity && !partial) {
      throw new OptionError(`${header.mode} mode is not loaded; await loadMode("${header.mode}")`);
    }
    return { mode: codeOf(header).value, levels };
  }

  get #heldBack() {
    return this.#filter?.undecided ?? 0;
  }

  /** The parts that have not arrived, each with the level that needs it. */
  *#missing() {
    const { header, tiles } = this.#parser;
    const begun = tiles.reduce((most, { payloads }) => Math.max(most, payloads.length), 1);
    for (let level = 0; header && level < begun; level++) {
      for (const part of needsOf(header, level)) if (!part.isLoaded) yield { level, part };
    }
  }

  /** @param {number} number */
  #tile(number) {
    this.#parser.requireHeader(this.#heldBack);
    const { tiles } = this.#parser;
    if (!Number.isInteger(number) || !tiles[number]) {
      throw new OptionError(`tile must be a number from 0 to ${tiles.length - 1}, not ${number}`);
    }
    return tiles[number];
  }
}

/** @param {Bytes} bytes */
function asBytes(bytes) {
  if (bytes instanceof ArrayBuffer) return new Uint8Array(bytes);
  if (ArrayBuffer.isView(bytes)) {
    return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }
  const kind = (Object(bytes) === bytes && Object(bytes).constructor?.name) || typeof bytes;
  throw new StreamError(`a stream is a Uint8Array or an ArrayBuffer, not ${kind}`);
}

/**
 * @param {Header} header
 * @param {Region} [region]
 * @returns {Region}
 */
function checkRegion(header, region) {
  const { x, y, width, height } = region ?? { ...header, x: 0, y: 0 };
  if (![x, y, width, height].every(Number.isInteger)) {
    throw new OptionError("region must have whole numbers as x, y, width and height");
  }
  const isEmpty = width < 1 || height < 1;
  if (isEmpty || x < 0 || y < 0 || x + width > header.width || y + height > header.height) {
    throw new OptionError(
      `the region of ${width}x${height} pixels at (${x}, ${y}) is empty or leaves the image of ` +
        `${header.width}x${header.height} pixels`,
    );
  }
  return { x, y, width, height };
}

/**
 * Where the image's pixel (x, y) lies in the buffer of a region.
 * @param {Region} region
 * @param {number} x
 * @param {number} y
 */
function indexIn(region, x, y) {
  return (y - region.y) * region.width + x - region.x;
}
