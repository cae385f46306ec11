/** Scan mode: a colour or gray page in layers, legible first, beautiful next, exact at the end. */

import { StreamError } from "../../errors.js";
import * as gray from "../gray/index.js";
import * as text from "../text/index.js";
import { maskHeader } from "./layer-decoding.js";
import { GLYPH_LEVEL, MAX_MASK_LEVELS } from "./schedule.js";

/** @import { Header } from "../../container/header.js" */

export { ScanTileDecoder as TileDecoder } from "./decoding.js";
export const { load } = text;

/**
 * The glyphs need no weights. The level after them holds all the rest of the mask.
 * @param {Header} header
 * @param {number} level
 */
export function* needs(header, level) {
  for (let own = 1; level > GLYPH_LEVEL && own < MAX_MASK_LEVELS; own++) {
    yield* text.needs(maskHeader(header), own);
  }
}

/** @param {Header} header */
export function checkHeader(header) {
  gray.checkHeader(header);
  if (header.preset === "reading" && (header.parameter || !header.lossy)) {
    throw new StreamError("the header promises a precision that a reading copy does not have");
  }
}
