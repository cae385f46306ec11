/**
 * A primer: shapes that the pages of a book have in common, and that a tile may start from.
 * It is coded as level 0 of a page of its own, one long line of specimens.
 */

import { Payload } from "../../container/packets.js";
import { StreamError } from "../../errors.js";
import { Dictionary } from "./dictionary.js";
import { Page } from "./page.js";
import { walkLevel } from "./walk.js";

/** @import { Counts } from "./limits.js" */

const [WIDTH, HEIGHT] = [1 << 24, 1024];

/**
 * A tile's page with the primer's dictionary and pixel model, or null until the primer is whole.
 * @param {{ counts: Counts, size: number }} primer
 * @param {Payload} payload from the primer's first byte on
 * @param {number} width
 * @param {number} height
 * @param {Counts} own
 */
export function primedPage({ counts, size }, payload, width, height, own) {
  if (payload.size < size) {
    if (payload.whole) throw new StreamError("level 0 of a tile ends within its primer");
    return null;
  }
  const room = { ...own };
  for (const name of /** @type {(keyof Counts)[]} */ (Object.keys(room)))
    room[name] += counts[name];
  const specimens = new Page(WIDTH, HEIGHT, counts, new Dictionary(room));
  const code = { bytes: payload.bytes.subarray(0, size), size, whole: true };
  walkLevel(specimens, false, Object.assign(new Payload(), code));
  // Each shape's specimen counts as a copy that has been seen, so no other is expected.
  for (const { shape } of specimens.glyphs) [shape.waiting, shape.copies] = [0, 1];
  return new Page(width, height, own, specimens.dictionary, specimens.pixels);
}
