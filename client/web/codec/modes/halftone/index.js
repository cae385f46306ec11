/** Halftone mode: dithered pictures, whose tones come first and whose dots follow. */

import { StreamError } from "../../errors.js";
import { deferred } from "../deferred.js";
import { drawChessboard } from "./preview.js";
import { TileReader } from "./tiles.js";

/** @import { Header } from "../../container/header.js" */

export { load } from "./tiles.js";

/** @param {Header} header */
export function checkHeader({ lossy, blockSize, parameter }) {
  if (lossy || parameter || blockSize !== 32) {
    throw new StreamError(
      "the header sets a loss, block size or parameter; halftone mode has none",
    );
  }
}

export const TileDecoder = deferred(TileReader, {
  cost: (_, width, height) => width * height,
  blank: drawChessboard,
});
