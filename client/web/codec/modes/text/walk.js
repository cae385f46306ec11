/**
 * The two levels that hold glyphs: one places symbols, and one makes the glyphs exact.
 * A step is a glyph's numbers, or one pixel.
 */

import { clamp } from "../../bits.js";
import { StreamError } from "../../errors.js";
import { MAX_KEPT, MAX_SIDE } from "./limits.js";
import * as field from "./numbers.js";
import { INSTANCE, PROTOTYPE, REFINEMENT } from "./pixels.js";

/** @import { Payload } from "../../container/packets.js" */
/** @import { SymbolClass } from "./dictionary.js" */
/** @import { Glyph, TextPage } from "./page.js" */

/** A glyph's symbol kind: whether its symbol is new, and will be kept. */
const [REUSED, KEPT] = [0, 2];
/** A baseline is followed in sixteenths of a pixel. */
const FINE = 16;
const NO_ROOM = "a tile has more symbols or pixels than it declared or may have";

/** @typedef {ReturnType<typeof readLine>} Line */
/**
 * @typedef {{ symbolClass?: SymbolClass, width: number, height: number, symbolKind: number,
 *   rank: number }} Choice
 */
/** @typedef {Line & Choice & { left: number, top: number }} PendingGlyph */

/**
 * Read a level as far as its payload goes.
 * @param {TextPage} page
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
      pixels.learn(dictionary.means, glyph.symbol.symbolClass);
      [glyph.isOwn, cursor.inBitmap] = [isExact, false];
    }
  }
}

/**
 * Read a glyph's numbers. Nothing changes if the coder starves.
 * @param {TextPage} page
 */
function readGlyph(page) {
  const line = readLine(page);
  const choice = readSymbol(page, line);
  const pending = choice && { ...line, ...choice, ...readPlace(page, line, choice) };
  if (page.coder.starved) return;
  if (!pending) throw new StreamError("a tile uses a symbol that it has not sent");
  check(page, pending);
  accept(page, pending);
}

/**
 * Whether the glyph opens a line, and if so, where that lies.
 * @param {TextPage} page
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
 * The glyph's class and symbol, or null if the dictionary has no such one.
 * @param {TextPage} page
 * @param {Line} line
 * @returns {Choice | null}
 */
function readSymbol({ cursor, numbers, coder, dictionary }, { history }) {
  const before = history & 0xffff;
  numbers.given(before, history, 2 * before + Number(cursor.gap > 6));
  const classId = numbers.number(coder, field.CLASS_ID);
  if (!classId) {
    const height = numbers.given(0, 0, 0).number(coder, field.HEIGHT);
    const width = numbers.given(height, height >> 2, 0).number(coder, field.WIDTH);
    return { width, height, symbolKind: KEPT, rank: 0 };
  }
  const symbolClass = dictionary.classes[classId - 1];
  if (!symbolClass) return null;
  const { width, height, uses } = symbolClass;
  const kept = symbolClass.kept.length;
  numbers.given(classId, Math.min(kept, 8), Math.min(uses, 8));
  const symbolKind = numbers.number(coder, field.SYMBOL_KIND);
  numbers.given(classId, kept, (classId << 16) | before);
  const rank = symbolKind === REUSED && kept > 1 ? numbers.number(coder, field.RANK) : 0;
  return symbolKind <= KEPT && rank < kept
    ? { symbolClass, width, height, symbolKind, rank }
    : null;
}

/**
 * The corner of the glyph's box: after the one before it, and on the baseline.
 * @param {TextPage} page
 * @param {Line} line
 * @param {Choice} choice
 */
function readPlace(page, { opensLine, baseline, history }, { symbolClass, height }) {
  const { cursor, numbers, coder } = page;
  const { classId = 0, ascent = height * FINE, uses = 0 } = symbolClass ?? {};
  const pair = (classId << 16) | (history & 0xffff);
  const step = numbers
    .given(pair & 0xffff, classId, pair)
    .signed(coder, opensLine ? field.INDENT : field.GAP);
  const fine = baseline - ascent + FINE / 2;
  numbers.given(classId || 0x10000 + height, 4 * Math.min(uses, 3) + ((fine >> 2) & 3), pair);
  return {
    left: (opensLine ? cursor.indent : cursor.right) + step,
    top: clamp(fine >> 4, -MAX_SIDE, page.height) + numbers.signed(coder, field.Y_OFFSET),
  };
}

/**
 * @param {TextPage} page
 * @param {PendingGlyph} pending
 */
function check(page, { width, height, left, top, lineTop, symbolKind, symbolClass }) {
  if (Math.min(width, height) < 1 || Math.max(width, height) > MAX_SIDE) {
    throw new StreamError(`a tile has a box that is empty or over ${MAX_SIDE} pixels a side`);
  }
  const isInside = -width < left && left < page.width && -height < top && top < page.height;
  if (!isInside || lineTop >= page.height) {
    throw new StreamError("a tile has a glyph or a line outside it");
  }
  const isFull = symbolKind === KEPT && symbolClass?.kept.length === MAX_KEPT;
  if (isFull || page.cursor.pixels + width * height > page.exact.length) {
    throw new StreamError(NO_ROOM);
  }
}

/**
 * Add the pending glyph to the dictionary and the page, and start on its bitmap if new.
 * @param {TextPage} page
 * @param {PendingGlyph} pending
 */
function accept(page, pending) {
  const { dictionary, cursor } = page;
  const { width, height, left, top, symbolKind, rank } = pending;
  const symbolClass = pending.symbolClass ?? dictionary.addClass(width, height);
  const isNew = symbolKind !== REUSED;
  const symbol = isNew
    ? symbolClass && dictionary.addSymbol(symbolClass, symbolKind === KEPT)
    : symbolClass?.kept[rank];
  if (!symbolClass || !symbol) throw new StreamError(NO_ROOM);
  if (isNew) {
    page.pixels.start(
      dictionary,
      symbolClass.kept[0],
      pending.symbolClass ? REFINEMENT : PROTOTYPE,
      symbol.start,
    );
    cursor.inBitmap = true;
  }
  symbol.remaining++;
  symbolClass.uses++;
  const glyph = { symbol, left, top, start: cursor.pixels, isOwn: false };
  if (pending.opensLine) page.lines.push([]);
  page.lines[page.lines.length - 1].push(glyph);
  page.glyphs.push(glyph);
  moveOn(page, pending, symbolClass);
}

/**
 * @param {TextPage} page
 * @param {PendingGlyph} pending
 * @param {SymbolClass} symbolClass
 */
function moveOn({ cursor }, pending, symbolClass) {
  if (pending.opensLine) [cursor.lineTop, cursor.indent] = [pending.lineTop, pending.left];
  cursor.pixels += pending.width * pending.height;
  [cursor.gap, cursor.right] = [pending.left - cursor.right, pending.left + pending.width];
  cursor.history = (pending.history << 16) | symbolClass.classId;
  const ascent = pending.baseline - pending.top * FINE;
  if (!pending.symbolClass) symbolClass.ascent = ascent;
  // A glyph far off is a comma's symbol as an apostrophe, and must not drag the line along.
  const deviation = clamp(symbolClass.ascent - ascent, -2 * FINE, 2 * FINE);
  symbolClass.ascent -= Math.floor(deviation / Math.min(symbolClass.uses, 16));
  cursor.baseline = pending.baseline + (deviation >> 1);
}

/**
 * Read whether a glyph equals its symbol. If it does not, its bitmap follows.
 * @param {TextPage} page
 * @param {Glyph} glyph
 */
function readCopy({ numbers, coder, pixels, dictionary, cursor }, { symbol, start }) {
  if (!symbol.isKept) return;
  const copies = Math.min(symbol.copies, 3);
  const ofClass = 4 * (symbol.symbolClass.classId - 1) + copies;
  numbers.given(4 * Math.min(symbol.remaining, 16) + copies, ofClass, symbol.number);
  const isCopy = numbers.decision(coder, field.COPY, 0);
  if (coder.starved) return;
  symbol.copies += isCopy;
  symbol.remaining--;
  if (!isCopy) {
    pixels.start(dictionary, symbol, INSTANCE, start);
    cursor.inBitmap = true;
  }
}
