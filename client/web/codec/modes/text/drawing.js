/** Which glyphs a picture shows, and drawing them. */

/** @import { Rows } from "../index.js" */
/** @import { Glyph, TextPage } from "./page.js" */

/**
 * The rows that some glyphs' boxes cover.
 * @param {Glyph[]} glyphs
 * @returns {Rows}
 */
export function rowsOf(glyphs) {
  let [top, bottom] = [Infinity, -Infinity];
  for (const glyph of glyphs) {
    top = Math.min(top, glyph.top);
    bottom = Math.max(bottom, glyph.top + glyph.symbol.symbolClass.height);
  }
  return { top, bottom };
}

/**
 * Amid level 0, the lines that have ended and lie above the one under way.
 * @param {TextPage} page
 */
export function wholeLines({ lines, cursor }) {
  return lines.slice(0, -1).filter((line) => rowsOf(line).bottom <= cursor.lineTop);
}

/**
 * Add a glyph's ink to some rows of a picture.
 * @param {TextPage} page
 * @param {Glyph} glyph
 * @param {Uint8Array} data
 * @param {Rows} rows
 * @param {number} ink
 */
export function drawGlyph(page, { symbol, left, top, start, isOwn }, data, rows, ink) {
  const { width, height } = symbol.symbolClass;
  const atlas = isOwn ? page.exact : page.dictionary.bitmaps;
  const right = Math.min(left + width, page.width);
  for (let y = Math.max(top, rows.top); y < Math.min(top + height, rows.bottom); y++) {
    const row = (isOwn ? start : symbol.start) + (y - top) * width - left;
    for (let x = Math.max(left, 0); x < right; x++) {
      if (atlas[row + x]) data[y * page.width + x] = ink;
    }
  }
}
