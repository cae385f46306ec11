/** The header of a tile in text mode: the numbers with which its level 0 begins. */

import { StreamError } from "../../errors.js";
import { checkTotals, costOf, MAX_CLASSES } from "./limits.js";

/** @import { Payload } from "../../container/packets.js" */
/** @import { Region } from "../../container/tiles.js" */
/** @import { Totals } from "./limits.js" */

const [WHITE_INK, HAS_SKETCH, HAS_SHARED] = [1, 2, 4];
const [NUMBERS, SHARED_NUMBERS, LONGEST_NUMBER] = [11, 7, 5];

/**
 * A tile's colours, where its residue lies, and how many glyphs it has; and the bytes that say so.
 * @typedef {object} TextTileHeader
 * @property {boolean} whiteInk
 * @property {boolean} hasSketch a sketch of the residue follows
 * @property {Region | null} residue
 * @property {Totals} totals
 * @property {{ totals: Totals, size: number } | null} shared it follows the sketch
 * @property {number} size
 */

/**
 * The checked header of a tile, or null if the bytes so far end within it.
 * @param {Payload} payload
 * @param {number} width
 * @param {number} height
 * @returns {TextTileHeader | null}
 */
export function readTileHeader({ bytes, size }, width, height) {
  const numbers = [];
  for (let i = 0, value = 0, place = 0; i < size; i++) {
    value += (bytes[i] & 0x7f) * 128 ** place++;
    if (bytes[i] < 0x80) {
      numbers.push(value);
      value = place = 0;
    } else if (place === LONGEST_NUMBER) {
      throw new StreamError("a number in the header of a tile has no end");
    }
    const due = NUMBERS + (numbers[0] & HAS_SHARED ? SHARED_NUMBERS : 0);
    if (numbers.length === due) return { ...checked(numbers, width, height), size: i + 1 };
  }
  return null;
}

/**
 * The cost of a tile, or null until its header tells. The residue counts its own work.
 * A bad header costs nothing, so that the tile's decoder starts and reports it.
 * @param {Payload} payload
 * @param {number} width
 * @param {number} height
 */
export function glyphCost(payload, width, height) {
  try {
    const header = readTileHeader(payload, width, height);
    if (!header) return payload.whole ? 0 : null;
    return costOf(header.totals) + (header.shared ? costOf(header.shared.totals) : 0);
  } catch (error) {
    if (error instanceof StreamError) return 0;
    throw error;
  }
}

/**
 * @param {number[]} numbers
 * @param {number} tileWidth
 * @param {number} tileHeight
 */
function checked([flags, x, y, width, height, ...more], tileWidth, tileHeight) {
  const residue = x || y || width || height ? { x, y, width, height } : null;
  if (flags - (flags & HAS_SHARED) > WHITE_INK + (residue ? HAS_SKETCH : 0)) {
    throw new StreamError(`a tile has the impossible flags ${flags}`);
  }
  if (residue && !(width && height && x + width <= tileWidth && y + height <= tileHeight)) {
    throw new StreamError("the residue of a tile does not lie within it");
  }
  const pixels = tileWidth * tileHeight;
  const totals = checkTotals(more, pixels);
  const classes = totals.classes + (more[8] ?? 0);
  if (classes > MAX_CLASSES) {
    throw new StreamError(`a tile claims ${classes} classes, where the limit is ${MAX_CLASSES}`);
  }
  return {
    whiteInk: Boolean(flags & WHITE_INK),
    hasSketch: Boolean(flags & HAS_SKETCH),
    residue,
    totals,
    shared:
      flags & HAS_SHARED ? { totals: checkTotals(more.slice(6), pixels), size: more[12] } : null,
  };
}
