/** What a stream may ask of a decoder. Its size is checked before anything is allocated. */

import { LimitError } from "../errors.js";
import { pixelBytes } from "./legend.js";
import { MAX_WORK } from "./work.js";

/** @import { Header } from "./header.js" */
/** @import { LimitOptions } from "../../types/decoder.js" */

export const MAX_PIXELS = 600_000_000;
export const MAX_PAGES = 100_000;
/** Wider labels reach the limit sooner. */
const BYTES_A_PIXEL = 4;

/** @type {LimitOptions} */
export const DEFAULT_LIMITS = {
  maxPixels: MAX_PIXELS,
  maxTiles: 16_384,
  maxPages: MAX_PAGES,
  maxWork: MAX_WORK,
  maxSeconds: Infinity,
};

export const Limits = {
  /**
   * A decoder's options for streams from strangers: 10 KB take at most 5 seconds and 1 GB.
   * @returns {LimitOptions}
   */
  strict: () => ({
    maxPixels: 50_000_000,
    maxTiles: 256,
    maxPages: 10_000,
    maxWork: MAX_WORK,
    maxSeconds: 4.5,
  }),
};

/**
 * Refuse an image that is too large, before anything is allocated for it.
 * @param {Header} header
 * @param {Pick<LimitOptions, "maxPixels" | "maxTiles">} limits
 */
export function checkLimits({ width, height, tileSize, legend }, { maxPixels, maxTiles }) {
  if (width * height > maxPixels) {
    throw new LimitError(
      `an image of ${width}x${height} pixels is over the limit of ${grouped(maxPixels)}; ` +
        "raise maxPixels if you trust it",
    );
  }
  const size = width * height * (legend ? pixelBytes(legend) : 1);
  const most = BYTES_A_PIXEL * Math.max(maxPixels, MAX_PIXELS);
  if (size > most) {
    throw new LimitError(
      `an image of ${grouped(size)} bytes is over the limit of ${grouped(most)}; ` +
        `raise maxPixels, which allows ${BYTES_A_PIXEL} bytes a pixel, if you trust it`,
    );
  }
  const tiles = Math.ceil(width / tileSize) * Math.ceil(height / tileSize);
  if (tiles > maxTiles) {
    throw new LimitError(
      `an image of ${grouped(tiles)} tiles is over the limit of ${grouped(maxTiles)}; ` +
        "raise maxTiles if you trust it",
    );
  }
}

/** @param {number} count */
function grouped(count) {
  return count.toLocaleString("en-US");
}
