/**
 * The two levels that hold glyphs: one places shapes, and one makes the glyphs exact.
 * A step is a glyph's numbers, or one pixel.
 */

import { clamp } from "../../bits.js";
import { StreamError } from "../../errors.js";
import { MOST_KEPT, MOST_SIDE } from "./limits.js";
import * as field from "./numbers.js";
import { FOUNDER, MEMBER, VARIANT } from "./pixels.js";

/** @import { Payload } from "../../container/packets.js" */
/** @import { Family } from "./dictionary.js" */
/** @import { Glyph, Page } from "./page.js" */

/** A glyph's novelty: whether its shape is new, and will be kept. */
const [OLD, KEPT] = [0, 2];
/** A baseline is followed in sixteenths of a pixel. */
const FINE = 16;
const NO_ROOM = "a tile has more shapes or pixels than it declared or may have";

/** @typedef {ReturnType<typeof readLine>} Line */
/** @typedef {{ family?: Family, width: number, height: number, novelty: number, rank: number }} Choice */
/** @typedef {Line & Choice & { left: number, top: number }} Draft */

/**
 * Read a level as far as its payload goes.
 * @param {Page} page
 * @param {boolean} isExact
 * @param {Payload} payload
 */
export function walkLevel(page, isExact, payload) {
  const { coder, cursor, dictionary, pixels } = page;
  coder.supply(payload);
  for (; cursor.glyph < page.count; cursor.glyph++) {
    if (!cursor.inBitmap) {
      if (isExact) readCopy(page, page.glyphs[cursor.glyph]);
      else readGlyph(page);
      if (coder.starved) return;
      coder.endStep();
    }
    if (cursor.inBitmap) {
      if (!pixels.read(coder, isExact ? page.exact : dictionary.bitmaps)) return;
      const glyph = page.glyphs[cursor.glyph];
      pixels.learn(dictionary.means, glyph.shape.family);
      [glyph.isOwn, cursor.inBitmap] = [isExact, false];
    }
  }
}

/**
 * Read a glyph's numbers. Nothing changes if the coder starves.
 * @param {Page} page
 */
function readGlyph(page) {
  const line = readLine(page);
  const choice = readShape(page, line);
  const draft = choice && { ...line, ...choice, ...readPlace(page, line, choice) };
  if (page.coder.starved) return;
  if (!draft) throw new StreamError("a tile uses a shape that it has not sent");
  check(page, draft);
  accept(page, draft);
}

/**
 * Whether the glyph opens a line, and if so, where that lies.
 * @param {Page} page
 */
function readLine({ cursor, numbers, coder }) {
  const { right, history, baseline } = cursor;
  if (!numbers.given(history & 0xffff, right >> 4, right >> 7).decision(coder, field.BREAK, 0)) {
    return { opensLine: false, lineTop: cursor.lineTop, baseline, history };
  }
  const lineTop = cursor.lineTop + numbers.given(0, 0, 0).number(coder, field.TOP);
  const depth = numbers.number(coder, field.BASELINE);
  return { opensLine: true, lineTop, baseline: (lineTop + depth) * FINE, history: 0 };
}

/**
 * The glyph's family and shape, or null if the dictionary has no such one.
 * @param {Page} page
 * @param {Line} line
 * @returns {Choice | null}
 */
function readShape({ cursor, numbers, coder, dictionary }, { history }) {
  const before = history & 0xffff;
  numbers.given(before, history, 2 * before + Number(cursor.gap > 6));
  const name = numbers.number(coder, field.FAMILY);
  if (!name) {
    const height = numbers.given(0, 0, 0).number(coder, field.HEIGHT);
    const width = numbers.given(height, height >> 2, 0).number(coder, field.WIDTH);
    return { width, height, novelty: KEPT, rank: 0 };
  }
  const family = dictionary.families[name - 1];
  if (!family) return null;
  const { width, height, uses } = family;
  const kept = family.kept.length;
  numbers.given(name, Math.min(kept, 8), Math.min(uses, 8));
  const novelty = numbers.number(coder, field.NOVELTY);
  numbers.given(name, kept, (name << 16) | before);
  const rank = novelty === OLD && kept > 1 ? numbers.number(coder, field.RANK) : 0;
  return novelty <= KEPT && rank < kept ? { family, width, height, novelty, rank } : null;
}

/**
 * The corner of the glyph's frame: after the one before it, and on the baseline.
 * @param {Page} page
 * @param {Line} line
 * @param {Choice} choice
 */
function readPlace(page, { opensLine, baseline, history }, { family, height }) {
  const { cursor, numbers, coder } = page;
  const { name = 0, rise = height * FINE, uses = 0 } = family ?? {};
  const pair = (name << 16) | (history & 0xffff);
  const step = numbers
    .given(pair & 0xffff, name, pair)
    .signed(coder, opensLine ? field.INDENT : field.GAP);
  const fine = baseline - rise + FINE / 2;
  numbers.given(name || 0x10000 + height, 4 * Math.min(uses, 3) + ((fine >> 2) & 3), pair);
  return {
    left: (opensLine ? cursor.indent : cursor.right) + step,
    top: clamp(fine >> 4, -MOST_SIDE, page.height) + numbers.signed(coder, field.DROP),
  };
}

/**
 * @param {Page} page
 * @param {Draft} draft
 */
function check(page, { width, height, left, top, lineTop, novelty, family }) {
  if (Math.min(width, height) < 1 || Math.max(width, height) > MOST_SIDE) {
    throw new StreamError(`a tile has a frame that is empty or over ${MOST_SIDE} pixels a side`);
  }
  const isInside = -width < left && left < page.width && -height < top && top < page.height;
  if (!isInside || lineTop >= page.height) {
    throw new StreamError("a tile has a glyph or a line outside it");
  }
  const isFull = novelty === KEPT && family?.kept.length === MOST_KEPT;
  if (isFull || page.cursor.pixels + width * height > page.exact.length) {
    throw new StreamError(NO_ROOM);
  }
}

/**
 * Enter the draft in the dictionary and the page, and start on its bitmap if that is new.
 * @param {Page} page
 * @param {Draft} draft
 */
function accept(page, draft) {
  const { dictionary, cursor } = page;
  const { width, height, left, top, novelty, rank } = draft;
  const family = draft.family ?? dictionary.addFamily(width, height);
  const isNew = novelty !== OLD;
  const shape = isNew
    ? family && dictionary.addShape(family, novelty === KEPT)
    : family?.kept[rank];
  if (!family || !shape) throw new StreamError(NO_ROOM);
  if (isNew) {
    page.pixels.start(dictionary, family.kept[0], draft.family ? VARIANT : FOUNDER, shape.start);
    cursor.inBitmap = true;
  }
  shape.waiting++;
  family.uses++;
  const glyph = { shape, left, top, start: cursor.pixels, isOwn: false };
  if (draft.opensLine) page.lines.push([]);
  page.lines[page.lines.length - 1].push(glyph);
  page.glyphs.push(glyph);
  moveOn(page, draft, family);
}

/**
 * @param {Page} page
 * @param {Draft} draft
 * @param {Family} family
 */
function moveOn({ cursor }, draft, family) {
  if (draft.opensLine) [cursor.lineTop, cursor.indent] = [draft.lineTop, draft.left];
  cursor.pixels += draft.width * draft.height;
  [cursor.gap, cursor.right] = [draft.left - cursor.right, draft.left + draft.width];
  cursor.history = (draft.history << 16) | family.name;
  const rise = draft.baseline - draft.top * FINE;
  if (!draft.family) family.rise = rise;
  // A glyph far off is a comma's shape as an apostrophe, and must not drag the line along.
  const miss = clamp(family.rise - rise, -2 * FINE, 2 * FINE);
  family.rise -= Math.floor(miss / Math.min(family.uses, 16));
  cursor.baseline = draft.baseline + (miss >> 1);
}

/**
 * Read whether a glyph equals its shape. If it does not, its bitmap follows.
 * @param {Page} page
 * @param {Glyph} glyph
 */
function readCopy({ numbers, coder, pixels, dictionary, cursor }, { shape, start }) {
  if (!shape.isKept) return;
  const copies = Math.min(shape.copies, 3);
  const ofFamily = 4 * (shape.family.name - 1) + copies;
  numbers.given(4 * Math.min(shape.waiting, 16) + copies, ofFamily, shape.number);
  const isCopy = numbers.decision(coder, field.COPY, 0);
  if (coder.starved) return;
  shape.copies += isCopy;
  shape.waiting--;
  if (!isCopy) {
    pixels.start(dictionary, shape, MEMBER, start);
    cursor.inBitmap = true;
  }
}
