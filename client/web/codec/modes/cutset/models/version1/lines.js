/**
 * The bits about cutset pixels. A pixel is coded as "differs from the pixel before it". Where the
 * canvas shows one colour for several pixels ahead, one bit says whether that span holds a change.
 */

import { bucketTable, countOnes, lowest } from "../../../../bits.js";
import * as networks from "../../../../entropy/network.js";
import { CERTAIN } from "../../../../entropy/range-decoder.js";
import { RUNS } from "../../grid.js";
import { QUIET, SIZE_4 } from "../contexts.js";
import { NOWHERE } from "../line-bits.js";
import { VIEWS } from "./views.js";

/** @import { NetworkModel } from "../../../../entropy/model.js" */
/** @import { Canvas } from "../../canvas.js" */
/** @import { Block } from "../../grid.js" */
/** @import { Line } from "../line-bits.js" */

const { features, window } = networks;

const BUCKET = bucketTable(NOWHERE + 1, [1, 2, 3, 4, 6, 8, 11, 15, 21, NOWHERE]);
const BUCKETS = 11;
/** The question about a span is this plus its length. */
const STRETCH_QUESTION = 16;

/**
 * @param {Line} line
 * @param {number} near
 * @param {number} far
 * @param {number} edge
 */
export function setSideFeatures(line, near, far, edge) {
  line.shape = BUCKET[near];
  line.around = BUCKET[far] + BUCKETS * edge;
}

/**
 * @param {Line} line
 * @param {Block} block
 */
export function setBlockFeatures(line, { grid, index, state }) {
  line.shape = Math.min(state & RUNS, 4);
  line.around = grid.neighbours(index);
}

/** Reads the lines of one tile onto its canvas. */
export class LineReader {
  /** The pixels of the current block that have differed from the guess. */
  #misses = 0;
  #canvas;
  #model;
  #missRate = 0;
  /** Bit `i` says that `guess[i]` and `guess[i + 1]` differ. */
  #changes = 0;

  /**
   * @param {Canvas} canvas
   * @param {NetworkModel} model
   */
  constructor(canvas, model) {
    this.#canvas = canvas;
    this.#model = model;
  }

  /**
   * @param {Line} line
   * @param {number} misses
   */
  read(line, misses) {
    const { start, vertical, length, last, gap } = line;
    const canvas = this.#canvas;
    const view = VIEWS[line.network];
    const step = vertical ? canvas.stride : 1;
    this.#misses = misses;
    this.#changes = canvas.changes(start, step, length);
    view.cutSections(canvas, start, vertical, last);
    const spannable = gap ? ~(1 << (gap - 1)) : -1;
    const quietForPaper = view.stretch > 1 ? view.quietPixels(0, last) & spannable : 0;
    const quietForInk = view.stretch > 1 ? view.quietPixels(1, last) & spannable : 0;

    let history = 0 - canvas.at(start);
    let due = 0; // a change is due within so many pixels
    for (let t = 1; t <= last; ) {
      let colour = history & 1;
      const quiet = (colour ? quietForInk : quietForPaper) >>> (t - 1);
      const span = Math.min(lowest(~quiet), view.stretch);
      const guess = canvas.at(start + t * step);
      if (t === gap) {
        colour = guess;
      } else if (due === 0 && span > 1) {
        if (this.#ask(line, t, history, STRETCH_QUESTION + span)) {
          due = span;
        } else {
          t += span;
          history = ((history ^ (0 - colour)) << span) ^ (0 - colour);
        }
        continue;
      } else if (due === 1 || this.#ask(line, t, history, due)) {
        colour ^= 1;
        due = 0;
      }
      canvas.flip(start + t * step, colour ^ guess);
      this.#misses += colour ^ guess;
      history = (history << 1) | colour;
      due = Math.max(due - 1, 0);
      t++;
    }
    return this.#misses;
  }

  /**
   * Read whether pixel `t`, or a span from it on, differs from the pixel before.
   * The canvas still holds the guess from `t` on.
   * @param {Line} line
   * @param {number} t
   * @param {number} history
   * @param {number} question how soon a change is due, or `STRETCH_QUESTION` plus a span's length
   */
  #ask(line, t, history, question) {
    const model = this.#model;
    const { network, start, vertical, length, last, gap } = line;
    const colour = history & 1;
    const lineState = 2 * (3 * line.hasError + Math.min((this.#misses + 1) >> 1, 2)) + colour;
    const isStretch = question > STRETCH_QUESTION;
    if (!VIEWS[network].windowAt(window, t, colour) && (isStretch || question === 0)) {
      const n = isStretch ? Math.min((((question - STRETCH_QUESTION) / 3) | 0) + 1, 3) : 0;
      return model.counted(QUIET + 64 * network + 4 * lineState + n);
    }

    const canvas = this.#canvas;
    const step = vertical ? canvas.stride : 1;
    const position = 32 * vertical + t - 1;
    const ahead = (this.#changes >>> (t - 1)) | 0;
    const end = t < gap ? gap : length;
    const must = last < length ? canvas.at(start + end * step) ^ colour : 2;
    const expected = canvas.at(start + t * step) ^ colour;
    features[0] = position;
    features[1] = lineState;
    features[2] = BUCKETS * (expected ^ (ahead & 1)) + BUCKET[lowest(ahead)];
    features[3] = BUCKETS * must + BUCKET[end - t];
    features[4] = 4 * line.shape + Math.min(countOnes(ahead), 3);
    features[5] = line.around;
    features[6] = Math.min(this.#missRate >> 10, 23);
    features[7] = question;
    window[12] = (history ^ (0 - colour)) >> 1;
    window[13] = position;
    window[14] = 2 * question + colour;

    let head = (question > 0 ? 4 : 0) + 2 * vertical + expected;
    if (network === SIZE_4) head = 2 * (vertical ? 3 + (t >> 1) : t - 1) + expected;
    else if (isStretch) head = 8 + vertical;
    const bit = model.predicted(network, head);
    if (model.coder.fresh) this.#missRate += ((bit ^ expected) * CERTAIN - this.#missRate) >> 7;
    return bit;
  }
}
