/** A page's words as unseen text over its picture, to be selected, copied and read aloud. */

import { create } from "../viewer/dom.js";

/** @import { Box, Word } from "../codec/container/word-boxes.js" */
/** @typedef {{ width: number, height: number }} Size */

const RULER_SIZE = 100;
const ruler = /** @type {CanvasRenderingContext2D} */ (create("canvas").getContext("2d"));
ruler.font = `${RULER_SIZE}px sans-serif`;

/**
 * @param {Word[]} words
 * @param {Size} page in pixels
 */
export function textLines(words, page) {
  const lines = [];
  for (let first = 0, end = 1; end <= words.length; end++) {
    if (!words[end - 1].after.startsWith("\n")) continue;
    lines.push(lineOf(words.slice(first, end), page));
    first = end;
  }
  return lines;
}

/**
 * @param {Box} box
 * @param {Size} page
 */
export function markOf([x, y, width, height], page) {
  const mark = create("mark");
  const [across, down] = [100 / page.width, 100 / page.height];
  Object.assign(mark.style, { left: `${x * across}%`, width: `${width * across}%` });
  Object.assign(mark.style, { top: `${y * down}%`, height: `${height * down}%` });
  return mark;
}

/**
 * One line of running text. Each word is stretched to its box, and takes the room up to the next.
 * @param {Word[]} words
 * @param {Size} page
 */
function lineOf(words, page) {
  const [{ angle, rtl }] = words;
  const [along, sign] = [(angle / 90) % 2, rtl === angle >= 180 ? 1 : -1];
  const [lows, highs] = [
    [Infinity, Infinity],
    [0, 0],
  ];
  for (const { box } of words) {
    for (const axis of [0, 1]) {
      lows[axis] = Math.min(lows[axis], box[axis]);
      highs[axis] = Math.max(highs[axis], box[axis] + box[axis + 2]);
    }
  }
  const size = words.reduce((most, { box }) => Math.max(most, box[3 - along]), 0);
  const startOf = (/** @type {Word} */ { box }) =>
    sign > 0 ? box[along] - lows[along] : highs[along] - box[along] - box[along + 2];
  const line = create("p");
  line.dir = rtl ? "rtl" : "ltr";
  Object.assign(line.style, {
    left: `${(50 * (lows[0] + highs[0])) / page.width}%`,
    top: `${(50 * (lows[1] + highs[1])) / page.height}%`,
    width: `${(highs[along] - lows[along]) / size}em`,
    fontSize: `${(100 * size) / page.width}cqw`,
    transform: `translate(-50%, -50%) rotate(${angle}deg)`,
  });
  words.forEach((word, number) => {
    const span = create("span", word.text + (word.after === " " ? " " : ""));
    const length = word.box[along + 2];
    const advance = words[number + 1] ? startOf(words[number + 1]) - startOf(word) : length;
    const natural = (ruler.measureText(word.text).width * size) / RULER_SIZE;
    span.style.width = `${Math.max(advance, 0) / size}em`;
    span.style.transform = `scaleX(${length / (natural || length)})`;
    line.append(span);
  });
  line.append(create("br"));
  return line;
}
