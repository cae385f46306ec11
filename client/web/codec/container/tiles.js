/** How an image is divided into tiles. */

/** @import { Header } from "./header.js" */

/**
 * A rectangle of pixels, measured from the top left corner.
 * @typedef {{ x: number, y: number, width: number, height: number }} Region
 */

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
