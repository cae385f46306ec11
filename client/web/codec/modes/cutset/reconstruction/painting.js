/** Painting a pairing into a block's interior: chords flip what lies right of them. */

import { clamp } from "../../../bits.js";
import { PAIRINGS } from "./pairings.js";

/** @import { Block } from "../grid.js" */
/** @import { Outline } from "./boundary.js" */

/** The interior being painted: pixel (x, y) is bit `x` of row `y`. */
const rows = new Int32Array(32);

/**
 * @param {Block} block
 * @param {Outline} outline the block's
 * @param {number} rank
 */
export function paint({ grid: { canvas }, corner, width, height }, outline, rank) {
  const { changes, aside, left } = outline;
  const ends = PAIRINGS[outline.number(rank)];
  for (let y = 1; y < height; y++) rows[y] = (left << -y) >> 31;
  for (let i = 0; i < ends.length; i += 2) {
    flipRightOf(outline, changes[ends[i]], changes[ends[i + 1]]);
  }
  for (let i = 0; i < outline.asideCount; i += 2) flipRightOf(outline, aside[i], aside[i + 1]);
  for (let colour = 0; colour < 2; colour++) {
    for (let i = 2; i < ends.length; i += 2) {
      if ((outline.base ^ (ends[i] & 1)) !== colour) continue;
      drawBridge(outline, changes[ends[i]], changes[ends[i + 1]], colour);
    }
  }
  for (let y = 1; y < height; y++)
    canvas.put(corner + y * canvas.stride + 1, width - 1, rows[y] >> 1);
}

/**
 * Give a uniform block's interior its boundary's colour.
 * @param {Block} block
 * @param {number} colour
 */
export function fill({ grid: { canvas }, corner, width, height }, colour) {
  for (let y = 1; y < height; y++)
    canvas.put(corner + y * canvas.stride + 1, width - 1, 0 - colour);
}

/**
 * @param {Outline} outline
 * @param {number} s the change at one end of a chord
 * @param {number} e the change at the other
 */
function flipRightOf(outline, s, e) {
  const upper = outline.pointY[s] < outline.pointY[e] ? s : e;
  const lower = s + e - upper;
  const x0 = outline.pointX[upper];
  const y0 = outline.pointY[upper];
  const y1 = outline.pointY[lower];
  if (y0 === y1) return;
  const slope = Math.floor(((outline.pointX[lower] - x0) << 16) / (y1 - y0)) | 0;
  for (let y = (y0 >> 1) + 1; 2 * y < y1; y++) {
    const x = ((x0 << 16) + Math.imul(slope, 2 * y - y0) + 0x1ffff) >> 17;
    if (x < 32) rows[y] ^= -1 << x;
  }
}

/**
 * Draw a 4-connected path beside a chord, so that the runs which it connects do not fall apart.
 * @param {Outline} outline
 * @param {number} s
 * @param {number} e
 * @param {number} colour
 */
function drawBridge(outline, s, e, colour) {
  const x0 = outline.pointX[s];
  const y0 = outline.pointY[s];
  const dx = outline.pointX[e] - x0;
  const dy = outline.pointY[e] - y0;
  let x = clamp(outline.x(s), 1, outline.width - 1);
  let y = clamp(outline.y(s), 1, outline.height - 1);
  const endX = clamp(outline.x(e + 1), 1, outline.width - 1);
  const endY = clamp(outline.y(e + 1), 1, outline.height - 1);
  const sx = endX > x ? 1 : -1;
  const sy = endY > y ? 1 : -1;
  for (;;) {
    rows[y] = (rows[y] & ~(1 << x)) | (colour << x);
    if (x === endX && y === endY) return;
    const depth = Math.imul(dx, 2 * y - y0) - Math.imul(dy, 2 * x - x0);
    const across = depth - Math.imul(2 * sx, dy);
    const down = depth + Math.imul(2 * sy, dx);
    const prefersAcross = across > 0 && down > 0 ? across < down : across > down;
    if (y === endY || (x !== endX && prefersAcross)) x += sx;
    else y += sy;
  }
}
