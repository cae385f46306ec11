/**
 * The bits about cutset pixels. A pixel is coded as "differs from the pixel before it". Where the
 * canvas shows one colour for several pixels ahead, one bit says whether that span holds a change.
 */

import { bitLength, countOnes, ladder, lowest } from "../../../bits.js";
import * as networks from "../../../entropy/network.js";
import { CERTAIN } from "../../../entropy/range-decoder.js";
import { isMixed, RUNS } from "../../grid.js";
import { MIDLINES, SIDES, VIEWS } from "./views.js";

/** @import { Model } from "../../../entropy/model.js" */
/** @import { Canvas } from "../../canvas.js" */
/** @import { Block } from "../../grid.js" */

const { cues, window } = networks;

const NOWHERE = 64;
const GRADE = ladder(NOWHERE + 1, [1, 2, 3, 4, 6, 8, 11, 15, 21, NOWHERE]);
const GRADES = 11;
const FOURS = MIDLINES + 3;
/** The question about a span is this plus its length. */
const SPAN = 16;
const BLANK_CONTEXTS = 64;

/** Reads the lines of one tile onto its canvas. */
export class LineReader {
  /** The pixels of the current block that have differed from the guess. */
  misses = 0;
  #canvas;
  #model;
  #missRate = 0;

  // What the current line is coded with.
  #network = 0;
  #isOwed = 0;
  #shape = 0;
  #around = 0;

  // The current line. Bit `i` of `#changes` says that `guess[i]` and `guess[i + 1]` differ.
  #start = 0;
  #vertical = 0;
  #step = 0;
  #length = 0;
  #last = 0;
  #gap = 0;
  #changes = 0;

  /**
   * @param {Canvas} canvas
   * @param {Model} model
   */
  constructor(canvas, model) {
    this.#canvas = canvas;
    this.#model = model;
  }

  /**
   * Read the sides that a block of grid 0 does not share with an earlier one.
   * @param {Block} block
   */
  readSides(block) {
    const { width, height } = block;
    if (block.row === 0 && width) this.#readSide(block, 0, 0, width);
    if (block.column === 0 && height) this.#readSide(block, 1, 0, height);
    if (width && height) {
      this.#readSide(block, 1, width, height);
      this.#readSide(block, 0, height, width - 1);
    }
  }

  /**
   * Read the midlines of a block that splits, or the centre of a block of 2.
   * @param {Block} block
   * @param {boolean} implied
   */
  readMidlines({ grid, index, corner, width, height }, implied) {
    const runs = grid.states[index] & RUNS;
    const half = grid.size >> 1;
    this.misses = 0;
    this.#network = MIDLINES + grid.depth;
    this.#isOwed = runs === 0 || !implied ? 1 : 0;
    this.#shape = Math.min(runs, 4);
    this.#around = grid.neighbours(index);
    const hasRow = half > 1 && half < height;
    if (hasRow) this.#read(corner + half * this.#canvas.stride, 0, width, width - 1, 0);
    if (half < width) this.#read(corner + half, 1, height, height - 1, hasRow ? half : 0);
  }

  /**
   * @param {Block} block
   * @param {number} vertical
   * @param {number} distance from the opposite side, or 0 for an edge
   * @param {number} last
   */
  #readSide({ grid, index, corner, width, height }, vertical, distance, last) {
    const canvas = this.#canvas;
    const { pixels, stride } = canvas;
    const along = vertical ? stride : 1;
    const across = vertical ? 1 : stride;
    const length = vertical ? height : width;
    const start = corner + distance * across;
    const edge = distance ? 0 : 1;
    for (let t = 1; t <= last; t++) {
      pixels[start + t * along] = pixels[edge ? start : corner + t * along];
    }

    const near = edge ? NOWHERE : this.#sinceChange(corner, across, distance);
    const far = edge || vertical ? NOWHERE : this.#sinceChange(corner + width, stride, height);
    const calm = near + far === 2 * NOWHERE && (edge || !canvas.changes(corner, along, length));
    if (calm) {
      const { states, pitch } = grid;
      const mixed =
        4 * isMixed(states[index - 1]) +
        2 * isMixed(states[index - pitch]) +
        isMixed(states[index - pitch + 1]);
      const context = 32 * pixels[start] + (last === length ? 16 : 0) + 8 * edge + mixed;
      if (!this.#model.counted(context)) return;
    }
    this.misses = 0;
    this.#network = SIDES;
    this.#isOwed = calm ? 1 : 0;
    this.#shape = GRADE[near];
    this.#around = GRADE[far] + GRADES * edge;
    this.#read(start, vertical, length, last, 0);
  }

  /**
   * How far before its end a known side last changes colour.
   * @param {number} start
   * @param {number} step
   * @param {number} length
   */
  #sinceChange(start, step, length) {
    const changes = this.#canvas.changes(start, step, length);
    return changes ? length + 1 - bitLength(changes) : NOWHERE;
  }

  /**
   * @param {number} start
   * @param {number} vertical
   * @param {number} length
   * @param {number} last
   * @param {number} gap
   */
  #read(start, vertical, length, last, gap) {
    const canvas = this.#canvas;
    const { pixels } = canvas;
    const view = VIEWS[this.#network];
    const step = vertical ? canvas.stride : 1;
    this.#start = start;
    this.#vertical = vertical;
    this.#step = step;
    this.#length = length;
    this.#last = last;
    this.#gap = gap;
    this.#changes = canvas.changes(start, step, length);
    view.cutSections(canvas, start, vertical, last);
    const spannable = gap ? ~(1 << (gap - 1)) : -1;
    const quietForPaper = view.stretch > 1 ? view.quietPixels(0, last) & spannable : 0;
    const quietForInk = view.stretch > 1 ? view.quietPixels(1, last) & spannable : 0;

    let history = 0 - pixels[start];
    let due = 0; // a change is due within so many pixels
    for (let t = 1; t <= last; ) {
      let colour = history & 1;
      const quiet = (colour ? quietForInk : quietForPaper) >>> (t - 1);
      const span = Math.min(lowest(~quiet), view.stretch);
      const guess = pixels[start + t * step];
      if (t === gap) {
        colour = guess;
      } else if (due === 0 && span > 1) {
        if (this.#ask(t, history, SPAN + span)) {
          due = span;
        } else {
          t += span;
          history = ((history ^ (0 - colour)) << span) ^ (0 - colour);
        }
        continue;
      } else if (due === 1 || this.#ask(t, history, due)) {
        colour ^= 1;
        due = 0;
      }
      pixels[start + t * step] = colour;
      this.misses += colour ^ guess;
      history = (history << 1) | colour;
      due = Math.max(due - 1, 0);
      t++;
    }
  }

  /**
   * Read whether pixel `t`, or a span from it on, differs from the pixel before.
   * The canvas still holds the guess from `t` on.
   * @param {number} t
   * @param {number} history
   * @param {number} question how soon a change is due, or `SPAN` plus a span's length
   */
  #ask(t, history, question) {
    const model = this.#model;
    const network = this.#network;
    const colour = history & 1;
    const mood = 2 * (3 * this.#isOwed + Math.min((this.misses + 1) >> 1, 2)) + colour;
    const isSpan = question > SPAN;
    if (!VIEWS[network].lookAt(t, colour) && (isSpan || question === 0)) {
      const n = isSpan ? Math.min((((question - SPAN) / 3) | 0) + 1, 3) : 0;
      return model.counted(BLANK_CONTEXTS + 64 * network + 4 * mood + n);
    }

    const { pixels } = this.#canvas;
    const vertical = this.#vertical;
    const spot = 32 * vertical + t - 1;
    const ahead = (this.#changes >>> (t - 1)) | 0;
    const end = t < this.#gap ? this.#gap : this.#length;
    const must = this.#last < this.#length ? pixels[this.#start + end * this.#step] ^ colour : 2;
    const expected = pixels[this.#start + t * this.#step] ^ colour;
    cues[0] = spot;
    cues[1] = mood;
    cues[2] = GRADES * (expected ^ (ahead & 1)) + GRADE[lowest(ahead)];
    cues[3] = GRADES * must + GRADE[end - t];
    cues[4] = 4 * this.#shape + Math.min(countOnes(ahead), 3);
    cues[5] = this.#around;
    cues[6] = Math.min(this.#missRate >> 10, 23);
    cues[7] = question;
    window[12] = (history ^ (0 - colour)) >> 1;
    window[13] = spot;
    window[14] = 2 * question + colour;

    let head = (question > 0 ? 4 : 0) + 2 * vertical + expected;
    if (network === FOURS) head = 2 * (vertical ? 3 + (t >> 1) : t - 1) + expected;
    else if (isSpan) head = 8 + vertical;
    const bit = model.predicted(network, head);
    if (model.coder.fresh) this.#missRate += ((bit ^ expected) * CERTAIN - this.#missRate) >> 7;
    return bit;
  }
}
