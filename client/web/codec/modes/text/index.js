/** Text mode: each glyph that repeats is sent once. Level 0, the glyphs, needs no weights. */

import { StreamError } from "../../errors.js";
import { deferred } from "../deferred.js";
import { TileReader } from "./decoding.js";
import { glyphCost } from "./tile-header.js";

/** @import { Header } from "../../container/header.js" */

export { load, needs } from "./residue.js";

export const TileDecoder = deferred(TileReader, {
  cost: glyphCost,
  blank: (data) => data.fill(255),
  isDueEarly: true,
});

/** @param {Header} header */
export function checkHeader({ lossy, parameter, blockSize }) {
  if (lossy || parameter || blockSize !== 32) {
    throw new StreamError("the header sets a loss, block size or parameter; text mode has none");
  }
}
