/** Gray mode: an interval for each pixel, narrowed round by round, coarse lattices first. */

import { StreamError } from "../../errors.js";
import { deferred } from "../deferred.js";
import { drawBlank, isCutToBudget, TileReader, tileCost } from "./tiles.js";

/** @import { Header } from "../../container/header.js" */

/** @param {Header} header */
export function checkHeader({ blockSize, lossy, parameter }) {
  if (blockSize !== 32) throw new StreamError(`the header gives blocks of ${blockSize}, not 32`);
  if (parameter > (lossy ? 255 : 0)) {
    throw new StreamError(`the header gives the unknown parameter ${parameter}`);
  }
}

export const TileDecoder = deferred(TileReader, {
  cost: tileCost,
  blank: drawBlank,
  isCut: isCutToBudget,
});
