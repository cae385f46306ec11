/** The header of a tile in scan mode: the bytes with which its level 0 begins. */

import { StreamError } from "../../errors.js";
import { roundCosts } from "../colour/tiles.js";
import { MAX_MASK_LEVELS, planLayer } from "./schedule.js";

/** @import { Round, Shape } from "../colour/schedule.js" */
/** @import { LayerName } from "./schedule.js" */

/**
 * The size and the precision of a layer.
 * @typedef {{ name: LayerName, reduction: number, shape: Shape, rounds: Round[] }} LayerPlan
 */
/**
 * @typedef {object} ScanTileHeader
 * @property {number} maskLevels
 * @property {LayerPlan[]} layers paper, ink and layout
 * @property {number} cost The work of the layers. The mask counts its own.
 */

const MIN_REDUCTION = 2;
/** @type {LayerName[]} */
const NAMES = ["paper", "ink", "layout"];

/**
 * The bytes of a tile's header.
 * @param {number} firstByte
 */
export function headerSize(firstByte) {
  return firstByte ? 1 + 2 * NAMES.length : 1;
}

/**
 * Check a whole header. That of a tile without layers gives null.
 * @param {Uint8Array} bytes
 * @param {Shape} tile
 * @returns {ScanTileHeader | null}
 */
export function readTileHeader(bytes, tile) {
  const [maskLevels] = bytes;
  if (!maskLevels) return null;
  if (maskLevels > MAX_MASK_LEVELS) {
    throw new StreamError(`a tile claims a mask of ${maskLevels} levels`);
  }
  const least = Math.min(bytes[1], bytes[3], bytes[5]);
  if (least < MIN_REDUCTION) {
    throw new StreamError(`a layer of a tile has the impossible reduction ${least}`);
  }
  let cost = 0;
  const layers = NAMES.map((name, i) => {
    const [reduction, span] = bytes.subarray(1 + 2 * i);
    const [width, height] = [tile.width, tile.height].map((side) => Math.ceil(side / reduction));
    const shape = { width, height, channels: name === "layout" ? 1 : tile.channels };
    const rounds = planLayer(name, shape, span);
    cost += roundCosts(shape, rounds)[rounds.length - 1];
    return { name, reduction, shape, rounds };
  });
  return { maskLevels, layers, cost };
}
