/** Version 2's lines: four pixels from each forward pass, or one bit for a quiet stretch. */

import { countOnes, lowest } from "../../../../bits.js";
import { changesIn } from "../../canvas.js";
import { QUIET } from "../contexts.js";
import * as sections from "../sections.js";
import { HINT_BITS, rateBits, thermometer } from "./features.js";
import * as net from "./network.js";
import { VIEWS } from "./views.js";

/** @import { Canvas } from "../../canvas.js" */
/** @import { Line } from "../line-bits.js" */
/** @import { TreeModel } from "./trees.js" */

const { forwardWide, words } = net;
const { lanes } = sections;

const GROUP = 4;
const OFFSET = thermometer(2, 3, 5, 6, 9, 13, 17, 25);
/** The nearer, the more bits. */
const DISTANCE = thermometer(1, 2, 3, 4, 6, 9, 14, 22).map((bits) => 255 ^ bits);
const SPAN = thermometer(4, 6, 8, 12);
const MISSES = thermometer(1, 3);
const CHANGES = thermometer(2, 3);

/**
 * Read a line's pixels, and return `missed` plus those that differed from their guess.
 * @param {TreeModel} model
 * @param {Canvas} canvas
 * @param {Line} line
 * @param {number} traces see `Hints.traceBits`
 * @param {number} missed
 */
export function readLine(model, canvas, line, traces, missed) {
  const { network, start, vertical, length, last, gap } = line;
  const view = VIEWS[network];
  const step = vertical ? canvas.stride : 1;
  const isBound = last < length ? 1 : 0;
  let colour = canvas.at(start); // of the latest pixel
  // A line has up to 33 pixels, so in these pixel `t` is bit `t - 1`.
  const guess = canvas.bits(start + step, step, length);
  const changes = changesIn(colour, guess, length);
  const gapBit = gap ? 1 << (gap - 1) : 0;
  view.cutSections(canvas, start, vertical, last);
  const quietForPaper = view.quietPixels(0, last) & ~gapBit;
  const quietForInk = view.quietPixels(1, last) & ~gapBit;

  let pixels = colour; // those before `t`, with pixel 0 in bit 0
  let misses = missed;
  let due = 0; // a change is due within so many pixels
  for (let t = 1; t <= last; ) {
    const flip = 0 - colour;
    const span = lowest(~((colour ? quietForInk : quietForPaper) >>> (t - 1)));
    const group = Math.min(GROUP, last + 1 - t);
    const stretch = due === 0 && span >= group ? Math.min(span, view.stretch) : 0;
    const count = Math.max(group, stretch);
    const expected = ((guess ^ flip) >>> (t - 1)) & ((1 << count) - 1);
    const lineState = colour | (line.hasError << 1) | (MISSES[misses] << 2);
    let changed = 0;
    if (!view.windowAt(lanes, t, colour) && stretch) {
      changed = model.counted(QUIET + 64 * network + 4 * lineState + (stretch >> 2));
    } else {
      const ahead = (changes >>> (t - 1)) >>> 1;
      const end = t <= gap ? gap : length;
      const distance = DISTANCE[end - t];
      const recent = t < 9 ? (pixels ^ flip) << (9 - t) : (pixels ^ flip) >>> (t - 9);
      const mustChange = ((guess ^ flip) >>> (end - 1)) & isBound;
      const coming = (DISTANCE[lowest(ahead)] >> 3) | (CHANGES[countOnes(ahead)] << 5);
      const flags =
        lineState | (vertical << 4) | (isBound << 5) | (due ? 64 : 0) | (stretch ? 128 : 0);
      const known = HINT_BITS[2 * line.hint + colour] | (line.shape << 5);
      words[5] =
        (recent & 255) | (OFFSET[t] << 8) | (distance << 16) | ((distance * mustChange) << 24);
      words[6] = coming | (flags << 8) | (known << 16) | (line.around << 24);
      words[7] = rateBits(model.misses) | (SPAN[stretch] << 8) | (SPAN[due] << 12) | (traces << 16);
      forwardWide(network);
      changed = stretch
        ? model.readTree(network, 0, 1, 0, 0)
        : model.readTree(network, 1, count, gapBit >>> (t - 1), expected);
      model.countMiss(changed !== (stretch ? 0 : expected));
    }
    if (stretch && changed) {
      due = stretch;
      continue;
    }
    for (let wrong = changed ^ expected; wrong; wrong &= wrong - 1) {
      canvas.flip(start + (t + lowest(wrong)) * step, 1);
      misses++;
    }
    pixels |= ((changed ^ flip) & ((1 << count) - 1)) << t;
    colour ^= changed >> (count - 1);
    due = changed ? 0 : Math.max(due - count, 0);
    t += count;
  }
  return misses;
}
