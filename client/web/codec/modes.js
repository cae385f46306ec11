/** What the decoder asks of a mode. A mode's code and weights are fetched only on request. */

import { OptionError } from "./errors.js";

/** @import { Header } from "./container/header.js" */
/** @import { Payload } from "./container/packets.js" */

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
 * @property {(grid: Uint8Array, rows: Rows) => void} [drawGrid] Mark the known cutset pixels.
 */

/**
 * The names that the index of a mode exports.
 * @typedef {object} Mode
 * @property {(header: Header) => void} checkHeader Throw if no encoder could have written it.
 * @property {new (header: Header, width: number, height: number) => TileDecoder} TileDecoder
 * @property {() => Promise<void>} [load] Fetch the weights.
 */

/** @type {Map<string, () => Promise<Mode>>} */
const IMPORTS = new Map(
  Object.entries({
    cutset: () => import("./cutset/index.js"),
    gray: () => import("./gray/index.js"),
    halftone: () => import("./halftone/index.js"),
    text: () => import("./text/index.js"),
  }),
);

/** @type {Map<string, Promise<void>>} */
const loading = new Map();

/** @type {Map<string, Mode>} */
export const loadedModes = new Map();

/**
 * Fetch the code and the weights of a mode, once. After a failure it can be called again.
 * @param {string} name as in `Decoder.header.mode`
 * @returns {Promise<void>}
 */
export async function loadMode(name) {
  if (!loading.has(name)) loading.set(name, fetchMode(name));
  try {
    await loading.get(name);
  } catch (error) {
    loading.delete(name);
    throw error;
  }
}

/** @param {string} name */
async function fetchMode(name) {
  const mode = await IMPORTS.get(name)?.();
  if (!mode) {
    throw new OptionError(`mode must be one of ${[...IMPORTS.keys()].join(", ")}, not ${name}`);
  }
  await mode.load?.();
  loadedModes.set(name, mode);
}
