/** The files that can be saved of what has arrived: the picture, and the cut stream. */

import { crc32 } from "../codec/container/checks.js";
import { pixelAspect } from "./geometry.js";

/** @import { Chunk } from "../net/transfer.js" */
/** @import { Header, Tile } from "./types.js" */

const SIGNATURE = [0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a];
const [GRAY, RGBA] = [0, 6]; // PNG's colour types
const SUB_FILTER = 1;
const MAX_IMG_PIXELS = 100e6;
const MAX_IMG_SIDE = 32_767; // Firefox draws nothing longer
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
 * The size at which an image has square pixels and loses none, or null if no `<img>` could hold it.
 * @param {Header} header
 */
export function sizeForImg(header) {
  const aspect = pixelAspect(header);
  const width = Math.round(header.width * Math.max(1, 1 / aspect));
  const height = Math.round(header.height * Math.max(1, aspect));
  const fits = width * height <= MAX_IMG_PIXELS && Math.max(width, height) <= MAX_IMG_SIDE;
  return fits ? { width, height } : null;
}

/**
 * Write a PNG file without a canvas, which could not be as large as every image.
 * @param {import("./pyramid.js").Plane & { rgba?: Uint8ClampedArray, profile?: Uint8Array | null }} image
 * @param {Header["dpi"]} dpi
 * @param {{ width: number, height: number }} size rows and columns are repeated to fill it
 */
export async function pngFile(image, dpi, { width, height } = image) {
  const { data, rgba, profile } = image;
  const pixels = rgba ? new Int32Array(rgba.buffer, rgba.byteOffset, data.length) : data;
  const bits = rgba ? 32 : isBilevel(data) ? 1 : 8;
  const stride = 1 + Math.ceil((width * bits) / 8); // each line begins with its filter
  const lines = new Uint8Array(stride * height);
  for (let y = 0; y < height; y++) {
    const start = Math.floor((y * image.height) / height) * image.width;
    const row = widened(pixels.subarray(start, start + image.width), width);
    const samples = new Uint8Array(row.buffer, row.byteOffset, row.byteLength);
    const line = lines.subarray(y * stride, (y + 1) * stride);
    if (bits === 1) packBits(samples, line);
    else subtractLeft(samples, bits / 8, line);
  }
  const deflated = new Blob([lines]).stream().pipeThrough(new CompressionStream("deflate"));
  const density = dpi?.flatMap((dots, axis) => {
    const stretch = axis ? height / image.height : width / image.width;
    return bigEndian(Math.round(dots * stretch * INCHES_A_METRE));
  });
  const form = rgba ? [8, RGBA] : [bits, GRAY];
  const parts = [
    Uint8Array.from(SIGNATURE),
    pngChunk("IHDR", [...bigEndian(width), ...bigEndian(height), ...form, 0, 0, 0]),
    profile ? pngChunk("iCCP", [...new TextEncoder().encode("ICC\0\0"), ...profile]) : "",
    density ? pngChunk("pHYs", [...density, 1]) : "",
    pngChunk("IDAT", new Uint8Array(await new Response(deflated).arrayBuffer())),
    pngChunk("IEND", []),
  ];
  return new Blob(parts, { type: "image/png" });
}

/** @param {Uint8Array} grays */
function isBilevel(grays) {
  for (let i = 0; i < grays.length; i++) if ((grays[i] + 1) & 254) return false;
  return true;
}

/**
 * @param {Uint8Array | Int32Array} row
 * @param {number} width
 */
function widened(row, width) {
  if (width === row.length) return row;
  const wide = row instanceof Int32Array ? new Int32Array(width) : new Uint8Array(width);
  return wide.map((_, x) => row[Math.floor((x * row.length) / width)]);
}

/**
 * @param {Uint8Array} grays
 * @param {Uint8Array} line
 */
function packBits(grays, line) {
  for (let x = 0; x < grays.length; x++) line[1 + (x >> 3)] |= grays[x] & (0x80 >> (x & 7));
}

/**
 * @param {Uint8Array} samples
 * @param {number} step the samples of a pixel
 * @param {Uint8Array} line
 */
function subtractLeft(samples, step, line) {
  line.set([SUB_FILTER, ...samples.subarray(0, step)]);
  for (let i = step; i < samples.length; i++) line[1 + i] = samples[i] - samples[i - step];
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
