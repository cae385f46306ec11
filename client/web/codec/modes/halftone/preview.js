/** Stands in for the dots that have not arrived, by dithering the tones again. */

import { FULL } from "./tones.js";

/** @import { TileParameters } from "./parameters.js" */

/**
 * Dots for the pixel tones: under the tile's own screen if it has one, or by error diffusion.
 * @param {Int16Array} tones
 * @param {number} width
 * @param {TileParameters} parameters
 */
export function dither(tones, width, parameters) {
  const dots = new Uint8Array(tones.length);
  let own = new Int32Array(width + 2); // the errors of a row, with a margin of one
  let above = new Int32Array(width + 2);
  for (let y = 0, pixel = 0; pixel < tones.length; y++) {
    if (parameters.period > 1) {
      for (let x = 0; x < width; x++, pixel++) {
        dots[pixel] = tones[pixel] > parameters.screen[parameters.phase(x, y)] ? 1 : 0;
      }
      continue;
    }
    for (let x = 0; x < width; x++, pixel++) {
      const carried = 7 * own[x] + above[x] + 5 * above[x + 1] + 3 * above[x + 2];
      const value = tones[pixel] + ((carried + 8) >> 4);
      const dot = (0 - value) >>> 31; // without a branch, which no processor could predict
      dots[pixel] = dot;
      own[x + 1] = value + FULL - 2 * FULL * dot;
    }
    [own, above] = [above, own];
  }
  return dots;
}

/**
 * What `dither` makes of no tones, as a picture: a chessboard.
 * @param {Uint8Array} data
 * @param {number} width
 */
export function drawChessboard(data, width) {
  const row = Uint8Array.from({ length: width + 1 }, (_, x) => (x % 2 ? 0 : 255));
  for (let y = 0; y * width < data.length; y++) {
    data.set(row.subarray(y % 2, width + (y % 2)), y * width);
  }
}
