/** The boxes of a page's words, each predicted from the text and from the boxes before it. */

import { StreamError } from "../errors.js";

/**
 * @typedef {[x: number, y: number, width: number, height: number]} Box
 * @typedef {{ text: string, box: Box, after: string, angle: number, rtl: boolean }} Word
 */

const MAX_EDGE = 1 << 24;
const [MAX_ONES, ESCAPE_BITS] = [12, 32];
const FRACTION = 16; // an advance is kept in these parts of a pixel
const [SHORT, DESCENDING] = [/^[acegmnopqrsuvwxyz.,:;-]+$/, /[gjpqy,;()]/];
const [DIRECTION, LINE_START, LINE_FOOT, GAP, LENGTH, FOOT, HEAD] = [0, 1, 2, 3, 4, 5, 6];

const misfit = () => new StreamError("the boxes of a page do not fit its words");
/** @type {(value: number, most: number) => number} */
const clamped = (value, most) => Math.max(-most, Math.min(value, most));

/**
 * The words, with the boxes and directions that `data` has for them.
 * @param {Uint8Array} data
 * @param {{ text: string, after: string }[]} words
 * @returns {Word[]}
 */
export function readBoxes(data, words) {
  const [fields, advances] = [new Fields(data), new Advances()];
  let [direction, lineStart, lineBase, pitch, gap, end, base, descent] = [0, 0, 0, 0, 0, 0, 0, 0];
  const heights = [0, 0]; // above the base line: of the latest tall word, and of the latest short one
  let isFirst = true;
  const placed = words.map(({ text, after }) => {
    const [descends, short] = [DESCENDING.test(text), Number(SHORT.test(text))];
    const drop = descends ? descent : 0;
    let [start, foot] = [0, 0];
    if (isFirst) {
      direction = fields.read(DIRECTION, direction);
      if (direction < 0 || direction > 7) throw misfit();
      start = lineStart = fields.read(LINE_START, lineStart);
      foot = fields.read(LINE_FOOT, lineBase + pitch + drop);
      base = foot - drop;
      [pitch, lineBase] = [base - lineBase, base];
    } else {
      gap = fields.read(GAP, gap);
      [start, foot] = [end + gap, fields.read(FOOT, base + drop)];
      if (descends) descent = foot - base;
      else base = foot;
    }
    const chars = [...text];
    const predicted = advances.predict(chars);
    end = start + fields.read(LENGTH, predicted);
    const head = fields.read(HEAD, base - heights[short]);
    const box = boxOf([start, end, head, foot], direction);
    advances.update(chars, end - start - predicted);
    [heights[short], isFirst] = [base - head, after.startsWith("\n")];
    return { text, box, after, angle: (direction % 4) * 90, rtl: direction >= 4 };
  });
  fields.finish();
  return placed;
}

/** Reads each field in a Golomb code of its own. */
class Fields {
  #data;
  #place = 0; // in bits
  #sums = [0, 512, 512, 128, 256, 32, 64]; // eight times the recent size of each field's errors

  /** @param {Uint8Array} data */
  constructor(data) {
    this.#data = data;
  }

  /**
   * @param {number} field
   * @param {number} prediction
   */
  read(field, prediction) {
    const shift = 32 - Math.clz32(this.#sums[field] >> 4);
    let ones = 0;
    while (ones < MAX_ONES && this.#bits(1)) ones++;
    const folded =
      ones < MAX_ONES ? ones * 2 ** shift + this.#bits(shift) : this.#bits(ESCAPE_BITS);
    this.#sums[field] += Math.min(folded, 4 << shift, MAX_EDGE);
    this.#sums[field] -= this.#sums[field] >> 3;
    return clamped(prediction, MAX_EDGE) + (folded % 2 ? -(folded + 1) / 2 : folded / 2);
  }

  finish() {
    const left = 8 * this.#data.length - this.#place;
    if (left >= 8 || this.#bits(left)) throw misfit();
  }

  /** @param {number} count */
  #bits(count) {
    const end = this.#place + count;
    if (end > 8 * this.#data.length) throw misfit();
    let value = 0;
    for (; this.#place < end; this.#place++) {
      value = 2 * value + ((this.#data[this.#place >> 3] >> (7 - (this.#place & 7))) & 1);
    }
    return value;
  }
}

/** How far each character moves the pen, as the words so far suggest. */
class Advances {
  #usual = 0;
  /** @type {Map<string, number>} */
  #own = new Map();

  /** @param {string[]} chars */
  predict(chars) {
    const sum = chars.reduce((total, char) => total + this.#usual + (this.#own.get(char) ?? 0), 0);
    return Math.floor(sum / FRACTION);
  }

  /**
   * @param {string[]} chars
   * @param {number} error
   */
  update(chars, error) {
    const exact = Math.floor((error * FRACTION) / chars.length);
    if (!this.#usual) {
      this.#usual = exact;
      return;
    }
    const most = this.#usual >> 1;
    const step = clamped(exact, most);
    this.#usual = Math.min(this.#usual + (step >> 3), MAX_EDGE);
    for (const char of new Set(chars)) {
      this.#own.set(char, clamped((this.#own.get(char) ?? 0) + (step >> 1), most));
    }
  }
}

/**
 * @param {number[]} span the box as its line sees it
 * @param {number} direction
 * @returns {Box}
 */
function boxOf([start, end, top, bottom], direction) {
  let [left, right] = direction >= 4 ? [0 - end, 0 - start] : [start, end];
  for (let turn = 0; turn < direction % 4; turn++) {
    [left, right, top, bottom] = [0 - bottom, 0 - top, left, right];
  }
  const isEmpty = right <= left || bottom <= top;
  if (isEmpty || Math.min(left, top) < 0 || Math.max(right, bottom) > MAX_EDGE) throw misfit();
  return [left, top, right - left, bottom - top];
}
