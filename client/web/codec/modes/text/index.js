/** Text mode: each glyph that repeats is sent once. Level 0, the glyphs, needs no weights. */

import { StreamError } from "../../errors.js";

/** @import { Header } from "../../container/header.js" */

export { TileDecoder } from "./decoding.js";
export { load, needs } from "./rest.js";

/** @param {Header} header */
export function checkHeader({ lossy, parameter, blockSize }) {
  if (lossy || parameter || blockSize !== 32) {
    throw new StreamError("the header sets a loss, block size or parameter; text mode has none");
  }
}
