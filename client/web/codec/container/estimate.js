/**
 * Estimates how long a stream takes to decode, for the limit `maxSeconds`. No clock is read.
 * The rates are in nanoseconds. They are Python's, so that both decoders refuse the same streams.
 */

import { LimitError } from "../errors.js";
import { pixelBytes } from "./legend.js";

/** @import { Header } from "./header.js" */

/** `maxSeconds` holds for each so many bytes. */
export const SPAN = 10_240;
const [TILE_TIME, SKETCH_PIXEL_TIME, LABEL_BYTE_TIME] = [2_000_000, 40, 8];
/** A tile takes as long as if it were so much wider and higher. */
const MARGIN = 64;
/** @type {Record<string, number[]>} The time of a pixel, and that of a unit of work. */
const RATES = {
  cutset: [8, 600],
  gray: [8, 2600],
  halftone: [8, 250],
  text: [50, 550],
  labels: [90, 350],
  colour: [24, 2600],
  scan: [150, 5200],
};
const [SMALL_BLOCK, SMALL_BLOCK_WORK_TIME] = [4, 1200];
/** These modes predict a strip of pixels at once, which takes as long in a narrower image. */
const [STRIP_MODES, STRIP] = [["gray", "colour", "scan"], 16];

/**
 * Divides `maxSeconds` among the parts of a stream, or throws a `LimitError` if it is too short.
 * A third is kept for drawing the sketch. The rest goes first to what the tiles take whatever they
 * hold, and then to their work.
 */
export class TimeBudget {
  #tiles;
  #work;

  /**
   * @param {Header} header
   * @param {number} maxSeconds
   */
  constructor(header, maxSeconds) {
    const { width, height, tileSize } = header;
    const [pixelTime, workTime] = rates(header);
    const [columns, rows] = [width, height].map((side) => Math.ceil(side / tileSize));
    const pixels = (width + MARGIN * columns) * (height + MARGIN * rows);
    const third = (maxSeconds * 1e9) / 3;
    this.coversSketch = pixels * SKETCH_PIXEL_TIME <= third;
    this.#tiles = columns * rows;
    this.#work = (2 * third - pixels * pixelTime - this.#tiles * TILE_TIME) / workTime;
    if (this.#work < 0) throw tooSlow(`an image of ${width}x${height} pixels in this mode`);
  }

  /**
   * The most work for a tile: an equal share, or else one in proportion to its bytes.
   * @param {number} size the tile's bytes so far
   */
  work(size) {
    return (this.#work * Math.max(1 / this.#tiles, size / SPAN)) / (2 - 1 / this.#tiles);
  }
}

/**
 * A page's share of the time. Half is divided equally, which serves blank pages, and half by size.
 * @param {number} size
 * @param {number[]} sizes those of all pages that begin in the same span
 */
export function pageShare(size, sizes) {
  const total = sizes.reduce((sum, each) => sum + each);
  return (1 / sizes.length + size / Math.max(total, 1)) / 2;
}

/** @param {string} what is over the limit */
export function tooSlow(what) {
  return new LimitError(
    `${what} may take longer to decode than the limit allows; raise maxSeconds if you trust it`,
  );
}

/** @param {Header} header */
function rates({ mode, legend, blockSize, width }) {
  const [pixelTime, workTime] = RATES[mode];
  if (legend) return [pixelTime + LABEL_BYTE_TIME * pixelBytes(legend), workTime];
  if (STRIP_MODES.includes(mode)) return [pixelTime, workTime * (1 + Math.floor(STRIP / width))];
  const isSmall = mode === "cutset" && blockSize < SMALL_BLOCK;
  return [pixelTime, isSmall ? SMALL_BLOCK_WORK_TIME : workTime];
}
