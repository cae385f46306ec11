/** The plain numbers with which a tile begins. */

import { StreamError } from "../../errors.js";
import { checkCounts, MOST_FAMILIES } from "./limits.js";

/** @import { Payload } from "../../container/packets.js" */
/** @import { Region } from "../../container/tiling.js" */
/** @import { Counts } from "./limits.js" */

const [WHITE_INK, HAS_UNDERLAY, HAS_PRIMER] = [1, 2, 4];
const [NUMBERS, PRIMER_NUMBERS, LONGEST_NUMBER] = [11, 7, 5];

/**
 * A tile's colours, where its rest lies, and how many glyphs it has; and the bytes that say so.
 * @typedef {object} Opening
 * @property {boolean} whiteInk
 * @property {boolean} hasUnderlay a sketch of the rest follows
 * @property {Region | null} rest
 * @property {Counts} counts
 * @property {{ counts: Counts, size: number } | null} primer it follows the underlay
 * @property {number} size
 */

/**
 * The checked opening of a tile, or null if the bytes so far end within it.
 * @param {Payload} payload
 * @param {number} width
 * @param {number} height
 * @returns {Opening | null}
 */
export function readOpening({ bytes, size }, width, height) {
  const numbers = [];
  for (let i = 0, value = 0, place = 0; i < size; i++) {
    value += (bytes[i] & 0x7f) * 128 ** place++;
    if (bytes[i] < 0x80) {
      numbers.push(value);
      value = place = 0;
    } else if (place === LONGEST_NUMBER) {
      throw new StreamError("a number in the opening of a tile has no end");
    }
    const due = NUMBERS + (numbers[0] & HAS_PRIMER ? PRIMER_NUMBERS : 0);
    if (numbers.length === due) return { ...checked(numbers, width, height), size: i + 1 };
  }
  return null;
}

/**
 * @param {number[]} numbers
 * @param {number} tileWidth
 * @param {number} tileHeight
 */
function checked([flags, x, y, width, height, ...more], tileWidth, tileHeight) {
  const rest = x || y || width || height ? { x, y, width, height } : null;
  if (flags - (flags & HAS_PRIMER) > WHITE_INK + (rest ? HAS_UNDERLAY : 0)) {
    throw new StreamError(`a tile has the impossible flags ${flags}`);
  }
  if (rest && !(width && height && x + width <= tileWidth && y + height <= tileHeight)) {
    throw new StreamError("the rest of a tile does not lie within it");
  }
  const pixels = tileWidth * tileHeight;
  const counts = checkCounts(more, pixels);
  const families = counts.families + (more[8] ?? 0);
  if (families > MOST_FAMILIES) {
    throw new StreamError(
      `a tile claims ${families} families, where the limit is ${MOST_FAMILIES}`,
    );
  }
  return {
    whiteInk: Boolean(flags & WHITE_INK),
    hasUnderlay: Boolean(flags & HAS_UNDERLAY),
    rest,
    counts,
    primer:
      flags & HAS_PRIMER ? { counts: checkCounts(more.slice(6), pixels), size: more[12] } : null,
  };
}
