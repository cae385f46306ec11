/** The files that can be saved of what has arrived: the picture, and the cut stream. */

import { crc32 } from "../codec/container/checks.js";
import { isColoured } from "./geometry.js";

/** @import { Chunk } from "../net/transfer.js" */
/** @import { Header, Tile } from "./types.js" */

const SIGNATURE = [0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a];
const [GRAY, RGBA] = [0, 6]; // PNG's colour types
const INCHES_A_METRE = 1 / 0.0254;

/**
 * Put the chunks in the stream's order, up to the first byte that is missing.
 * @param {Chunk[]} chunks
 * @param {Tile[]} tiles as they are after those chunks
 */
export function streamFile(chunks, tiles) {
  const place = (/** @type {number} */ level, /** @type {number} */ tile) =>
    level * tiles.length + tile;
  const placeOf = (/** @type {Chunk} */ { level = -1, tile = 0 }) => place(level, tile);
  const gaps = tiles.map(({ level, complete }, n) => (complete ? Infinity : place(level + 1, n)));
  const firstGap = gaps.reduce((a, b) => Math.min(a, b), Infinity);
  const kept = chunks.filter((chunk) => placeOf(chunk) <= firstGap);
  return new Blob(kept.sort((a, b) => placeOf(a) - placeOf(b)).map(({ data }) => data));
}

/**
 * Write a PNG file without a canvas, which could not be as large as every image.
 * @param {import("./pyramid.js").Plane & { rgba?: Uint8ClampedArray }} image
 * @param {Header} header
 */
export async function pngFile({ width, height, data: grays, rgba }, header) {
  const [data, colourType] = rgba && isColoured(header) ? [rgba, RGBA] : [grays, GRAY];
  const depth = colourType === GRAY && data.every((gray) => gray === 0 || gray === 255) ? 1 : 8;
  const samples = data.length / height;
  const stride = 1 + Math.ceil((samples * depth) / 8); // each line begins with its filter, here none
  const lines = new Uint8Array(stride * height);
  for (let y = 0; y < height; y++) {
    const [row, line] = [
      data.subarray(y * samples, (y + 1) * samples),
      lines.subarray(y * stride + 1),
    ];
    if (depth === 8) line.set(row);
    else for (let x = 0; x < width; x++) line[x >> 3] |= row[x] & (0x80 >> (x & 7));
  }
  const deflated = new Blob([lines]).stream().pipeThrough(new CompressionStream("deflate"));
  const density = header.dpi?.flatMap((dots) => bigEndian(Math.round(dots * INCHES_A_METRE)));
  const parts = [
    Uint8Array.from(SIGNATURE),
    pngChunk("IHDR", [...bigEndian(width), ...bigEndian(height), depth, colourType, 0, 0, 0]),
    density ? pngChunk("pHYs", [...density, 1]) : "",
    pngChunk("IDAT", new Uint8Array(await new Response(deflated).arrayBuffer())),
    pngChunk("IEND", []),
  ];
  return new Blob(parts, { type: "image/png" });
}

/**
 * @param {string} type
 * @param {ArrayLike<number>} content
 */
function pngChunk(type, content) {
  const chunk = new Uint8Array(content.length + 12);
  chunk.set([...bigEndian(content.length), ...new TextEncoder().encode(type)]);
  chunk.set(content, 8);
  chunk.set(bigEndian(crc32(chunk.subarray(4, -4))), content.length + 8);
  return chunk;
}

/** @param {number} number */
function bigEndian(number) {
  return [24, 16, 8, 0].map((shift) => (number >>> shift) & 0xff);
}
