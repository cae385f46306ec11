/** What the decoder asks of a mode. A mode's code and weights are fetched only on request. */

import { OptionError, UnsupportedError } from "../errors.js";
import { CUTSET_2, lazyCode, loadWhole, partsFor } from "./loading.js";

/** @import { Header } from "../container/header.js" */
/** @import { Payload } from "../container/packets.js" */
/** @import { Region } from "../container/tiles.js" */
/** @import { Part } from "../parts.js" */

/**
 * The rows from `top` up to, but not including, `bottom`.
 * @typedef {{ top: number, bottom: number }} Rows
 */

/**
 * The decoder of one tile. It gets the payloads in level order, each again whenever it has grown.
 * @typedef {object} TileDecoder
 * @property {(level: number, payload: Payload) => Rows} decode
 *   Decode all that the bytes so far determine, and return the rows that may now look different.
 * @property {(data: Uint8Array, rows: Rows, smooth: boolean) => void} draw
 *   `data` has a byte for each pixel, or in colour and scan mode one for each of its channels.
 * @property {(grid: Uint8Array, rows: Rows) => void} [drawGrid] Mark the known cutset pixels.
 * @property {number} [reached] The rows from this one on are left to the sketch. By default, none.
 */

/**
 * The decoder of the sketch with which tile 0's first payload begins.
 * @typedef {object} SketchDecoder
 * @property {(payload: Payload) => void} decode
 * @property {number} size Its bytes once it is whole, and 0 until then.
 * @property {boolean} isOpen Whether enough has arrived to draw it.
 * @property {(region: Region, data: Uint8Array, start: number) => void} draw
 *   Draw a region of the image from `data[start]` on, row after row.
 */

/**
 * The names that the module of a model exports.
 * @typedef {object} Mode
 * @property {(header: Header) => void} checkHeader Throw if no encoder could have written it.
 * @property {new (header: Header, width: number, height: number, guide: any) => TileDecoder}
 *   TileDecoder The guide is the sketch's decoder if the tile is the whole image, and else null.
 * @property {(header: Header) => SketchDecoder | null} [newSketch] For a sketch of the mode's own.
 * @property {typeof import("./labels/index.js").labelPictureOf} [labelPictureOf] Label mode has these two.
 * @property {typeof import("./labels/index.js").gather} [gather]
 * @property {() => Promise<unknown>} [load] Fetch all that any stream can need.
 * @property {(header: Header, level: number) => Iterable<Part<unknown>>} [needs]
 *   The parts without which a level cannot be decoded and drawn, in the order of use. It is asked
 *   again whenever one has arrived. Without it, `load` comes before the first level.
 */

const HALFTONE = lazyCode(() => import("./halftone/index.js"));
const LABELS = lazyCode(() => import("./labels/index.js"));
const SCAN = lazyCode(() => import("./scan/index.js"));

/**
 * The code of each model: under its mode, by the version of the format for a default preset, as
 * `papers` for the papers' presets, and else by the preset's name.
 * @type {Record<string, Record<string, Part<Mode>>>}
 */
const CODE = {
  cutset: {
    1: lazyCode(() => import("./cutset/models/version1/index.js")),
    2: CUTSET_2,
    papers: lazyCode(() => import("./cutset/models/first-order.js")),
  },
  colour: { 3: lazyCode(() => import("./colour/index.js")) },
  gray: { 1: lazyCode(() => import("./gray/index.js")) },
  halftone: { 1: HALFTONE, 2: HALFTONE },
  labels: { 2: LABELS, plain: LABELS, stack: lazyCode(() => import("./stack/index.js")) },
  scan: { 3: SCAN, reading: SCAN },
  text: { 2: lazyCode(() => import("./text/index.js")) },
};

export const LOADABLE_MODES = Object.keys(CODE);

/**
 * The code that decodes a stream.
 * @param {Pick<Header, "mode" | "preset" | "format">} header
 */
export function codeOf({ mode, preset, format }) {
  const part = CODE[mode]?.[preset] ?? CODE[mode]?.[preset === "default" ? format : "papers"];
  if (part) return part;
  throw new UnsupportedError(
    `the JavaScript decoder does not read the ${preset} preset of ${mode} mode; ` +
      "decode it with Python, or encode with the default preset",
  );
}

/**
 * The parts that a level needs, as far as those that have arrived tell.
 * @param {Header} header
 * @param {number} level
 */
export function needsOf(header, level) {
  return partsFor(codeOf(header), header, level);
}

/**
 * Fetch all code and weights of a mode, once. After a failure it can be called again.
 * @param {string} name as in `Decoder.header.mode`
 * @returns {Promise<void>}
 */
export async function loadMode(name) {
  if (!LOADABLE_MODES.includes(name)) {
    throw new OptionError(`mode must be one of ${LOADABLE_MODES.join(", ")}, not ${name}`);
  }
  await Promise.all(Object.values(CODE[name]).map(loadWhole));
}
