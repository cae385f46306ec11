/**
 * Cutting windows out of the canvas. A section is 16 pixels across a line, as the bits of one
 * number, and a view gives the distances of those pixels and of a window's sections along the line.
 */

import { assemble, repeat } from "../../../simd/assembler.js";
import { hold, int8, int16, load, scalar, update } from "../../../simd/vectors.js";
import { canvasBytes, heap } from "../canvas.js";

/** @import { Canvas } from "../canvas.js" */

export const DENSE = range(-8, 7);

/** In `sections`: that of the current line's pixel 0, and the window. Cutting spills beside both. */
const ORIGIN = 32;
const WINDOW = 112;
const sections = heap.int16(144);
/** The latest window that was cut as a whole. */
export const lanes = sections.subarray(WINDOW, WINDOW + 16);

/** Lists of distances, each plus `BIAS`. */
const distances = heap.uint8(2048);
const BIAS = 56;
/** A distance across at which there is never a set bit. */
const NOTHING = 128;
let listed = 0;

/**
 * Keep distances where the kernels can read them, and return their place.
 * @param {number[]} list
 */
function keep(list) {
  const start = listed;
  listed += Math.max(list.length, 16);
  distances.fill(NOTHING, start, listed).set(
    list.map((distance) => distance + BIAS),
    start,
  );
  return start;
}

const FURTHEST_BACK = 20;
const EVERY_ROW = keep(range(-FURTHEST_BACK, 56)) + FURTHEST_BACK;
const { add, and, mul, shiftRight, sub } = scalar;

// A kernel writes `count` sections from `to` on, inverted if `flip` is -1.
const { cutRows, cutColumns, quiet } = await assemble(heap, {
  /** Each section lies in a row, at the distances `down` from the pixel at `start`. */
  cutRows(across, down, start, stride, flip, count, to) {
    const pitch = scalar.hold(shiftRight(stride, 3));
    const base = scalar.hold(sub(shiftRight(sub(start, BIAS), 3), mul(pitch, BIAS)));
    const places = hold(int8.add(load(distances, across, 16), int8.splat(and(start, 7))));
    const bytes = hold(int8.shiftRight(places, 3));
    const powers = int16.constant([0x0201, 0x0804, 0x2010, 0x8040, 0, 0, 0, 0]);
    const bits = hold(int8.pick(powers, int16.and(places, 0x0707)));
    const inverse = int8.splat(flip);
    repeat(count, (i) => {
      const row = load(
        canvasBytes,
        add(base, mul(scalar.load(distances, add(down, i)), pitch)),
        16,
      );
      const seen = int16.and(int8.pick(int16.xor(row, inverse), bytes), bits);
      scalar.store(sections, add(to, i), int8.signBits(int8.equal(seen, bits)));
    });
  },

  /** Each section lies in a column, from that of `start` on. Eight come from a byte of each row. */
  cutColumns(across, start, stride, flip, count, to) {
    const pitch = scalar.hold(shiftRight(stride, 3));
    const base = scalar.hold(sub(shiftRight(start, 3), mul(pitch, BIAS)));
    const rows = range(0, 15).map((j) =>
      scalar.hold(add(base, mul(scalar.load(distances.subarray(j), across), pitch))),
    );
    const first = scalar.hold(sub(to, and(start, 7)));
    const inverse = int8.splat(flip);
    repeat(scalar.hold(shiftRight(add(add(count, and(start, 7)), 7), 3)), (i) => {
      const places = rows.map((row) => add(row, i));
      const column = hold(int16.xor(int8.gather(canvasBytes, places), inverse));
      const place = scalar.hold(add(first, mul(i, 8)));
      for (let bit = 7; bit >= 0; bit--) {
        scalar.store(sections.subarray(bit), place, int8.signBits(column));
        update(column, int8.add(column, column));
      }
    });
  },

  /** Bit `t - 1` says that the sections within `reach` of `t` have no `core` bit unlike `flip`. */
  quiet(core, reach, flip) {
    const inverse = int16.splat(flip);
    const unlike = hold(int16.constant(Array(32).fill(0)));
    repeat(scalar.hold(add(add(reach, reach), 1)), (i) => {
      const near = load(sections, add(sub(ORIGIN + 1, reach), i), 32);
      update(unlike, int16.or(unlike, int16.xor(near, inverse)));
    });
    const isQuiet = int16.equal(int16.and(unlike, int16.splat(core)), 0);
    return scalar.or(
      int16.signBits(isQuiet),
      scalar.shiftLeft(int16.signBits(isQuiet.slice(2)), 16),
    );
  },
});

export class View {
  #across;
  #along;
  #count;

  /**
   * @param {number[]} across
   * @param {number[]} along
   */
  constructor(across, along, { core = 0, reach = 0, stretch = 1 } = {}) {
    this.#across = keep(across);
    this.#along = keep(along);
    this.#count = along.length;
    /** The bits of a section that lie within `core` of the line. */
    this.core = across.reduce((bits, d, j) => bits | (Number(Math.abs(d) <= core) << j), 0);
    this.reach = reach;
    this.stretch = stretch;
  }

  /**
   * Read from the canvas every section that the windows of a line's pixels 1 to `last` need.
   * @param {Canvas} canvas
   * @param {number} start
   * @param {number} vertical
   * @param {number} last
   */
  cutSections({ stride }, start, vertical, last) {
    const first = 1 + distances[this.#along] - BIAS;
    const count = last + distances[this.#along + this.#count - 1] - distances[this.#along];
    if (vertical) cutRows(this.#across, EVERY_ROW + first, start, stride, 0, count, ORIGIN + first);
    else cutColumns(this.#across, start + first, stride, 0, count, ORIGIN + first);
  }

  /**
   * The number whose bit `t - 1` says that pixel `t`, up to `last`, is quiet for a colour.
   * @param {number} colour
   * @param {number} last
   */
  quietPixels(colour, last) {
    return quiet(this.core, this.reach, 0 - colour) & (-1 >>> -last);
  }

  /**
   * Fill the first lanes with the window of pixel `t`, and return 0 if they are all 0.
   * @param {Int16Array} window
   * @param {number} t
   * @param {number} colour
   */
  windowAt(window, t, colour) {
    const along = this.#along;
    let any = 0;
    for (let lane = 0, count = this.#count; lane < count; lane++) {
      const bits = sections[ORIGIN - BIAS + t + distances[along + lane]] ^ (0 - colour);
      window[lane] = bits;
      any |= bits;
    }
    return any;
  }

  /**
   * Fill the first `lanes` with the rows at the distances `along` below a pixel, against a colour.
   * @param {Canvas} canvas
   * @param {number} place
   * @param {number} colour
   */
  windowOfRows({ stride }, place, colour) {
    cutRows(this.#across, this.#along, place, stride, 0 - colour, this.#count, WINDOW);
  }

  /**
   * The same with columns, for a view whose `along` has no gaps. It spoils the later lanes.
   * @param {Canvas} canvas
   * @param {number} place
   * @param {number} colour
   */
  windowOfColumns({ stride }, place, colour) {
    const start = place + distances[this.#along] - BIAS;
    cutColumns(this.#across, start, stride, 0 - colour, this.#count, WINDOW);
  }
}

/**
 * For each depth, a view of a block and its surroundings at the block's scale.
 * @param {number[]} down in eighths of the block's size
 */
export function blockViews(down) {
  const [large, middle, small] = [4, 2, 1].map((scale) => {
    const [across, along] = [range(-4, 11), down].map((list) => list.map((d) => d * scale));
    return new View(across, along);
  });
  return [large, middle, small, small, small];
}

/**
 * @param {number} first
 * @param {number} last
 */
export function range(first, last) {
  return Array.from({ length: last - first + 1 }, (_, i) => first + i);
}
