/**
 * The shared dictionary: symbols that the pages of a book have in common.
 * It is coded as level 0 of a page of its own, which holds its symbols in one long line.
 */

import { Payload } from "../../container/packets.js";
import { StreamError } from "../../errors.js";
import { Dictionary } from "./dictionary.js";
import { TextPage } from "./page.js";
import { walkLevel } from "./walk.js";

/** @import { Totals } from "./limits.js" */

const [WIDTH, HEIGHT] = [1 << 24, 1024];

/**
 * A tile's page that starts from the shared dictionary, or null until that is whole.
 * @param {{ totals: Totals, size: number }} shared
 * @param {Payload} payload from the shared dictionary's first byte on
 * @param {number} width
 * @param {number} height
 * @param {Totals} own
 */
export function pageFromShared({ totals, size }, payload, width, height, own) {
  if (payload.size < size) {
    if (payload.whole) throw new StreamError("level 0 of a tile ends within its shared dictionary");
    return null;
  }
  const capacity = { ...own };
  for (const key of /** @type {(keyof Totals)[]} */ (Object.keys(capacity)))
    capacity[key] += totals[key];
  const symbolPage = new TextPage(WIDTH, HEIGHT, totals, new Dictionary(capacity));
  const code = { bytes: payload.bytes.subarray(0, size), size, whole: true };
  walkLevel(symbolPage, false, Object.assign(new Payload(), code));
  // Each shared symbol counts as a copy that has been seen, so no other is expected.
  for (const { symbol } of symbolPage.glyphs) [symbol.remaining, symbol.copies] = [0, 1];
  return new TextPage(width, height, own, symbolPage.dictionary, symbolPage.pixels);
}
