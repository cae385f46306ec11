/** How an image is divided into tiles, and how large an image may be. */

import { LimitError } from "../errors.js";

/** @import { Header } from "./header.js" */

/**
 * A rectangle of pixels, measured from the top left corner.
 * @typedef {{ x: number, y: number, width: number, height: number }} Region
 */

/** @typedef {{ maxPixels: number, maxTiles: number, maxWork: number }} Limits */

const USUAL_MAX_PIXELS = 600_000_000;
/** Wider labels reach the limit sooner. */
const BYTES_A_PIXEL = 4;

export const MAX_PIXELS = 600_000_000;

/**
 * Refuse an image that is too large, before anything is allocated for it.
 * @param {Header} header
 * @param {Omit<Limits, "maxWork">} limits
 */
export function checkLimits({ width, height, tileSize, legend }, { maxPixels, maxTiles }) {
  if (width * height > maxPixels) {
    throw new LimitError(
      `an image of ${width}x${height} pixels is over the limit of ${grouped(maxPixels)}; ` +
        "raise maxPixels if you trust it",
    );
  }
  const size = width * height * (legend ? legend.channels * Number(legend.dtype[2]) : 1);
  const most = BYTES_A_PIXEL * Math.max(maxPixels, USUAL_MAX_PIXELS);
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

/**
 * The tiles of an image, in raster order.
 * @param {Header} header
 * @returns {Region[]}
 */
export function tileRegions(header) {
  const columns = shares(header.width, header.tileSize);
  return shares(header.height, header.tileSize).flatMap(([y, height]) =>
    columns.map(([x, width]) => ({ x, y, width, height })),
  );
}

/**
 * The pixels that both regions hold, if there are any.
 * @param {Region} a
 * @param {Region} b
 * @returns {Region | null}
 */
export function intersect(a, b) {
  const x = Math.max(a.x, b.x);
  const y = Math.max(a.y, b.y);
  const width = Math.min(a.x + a.width, b.x + b.width) - x;
  const height = Math.min(a.y + a.height, b.y + b.height) - y;
  return width > 0 && height > 0 ? { x, y, width, height } : null;
}

/**
 * The start and the length of each tile along one axis.
 * @param {number} length
 * @param {number} tileSize
 */
function shares(length, tileSize) {
  const count = Math.ceil(length / tileSize);
  const step = 32 * Math.ceil(length / (32 * count));
  return Array.from({ length: count }, (_, i) => [i * step, Math.min(step, length - i * step)]);
}

/** @param {number} count */
function grouped(count) {
  return count.toLocaleString("en-US");
}
