/** The sketch: a tiny picture of a whole bilevel image, with which its first payload begins. */

import { countedBit } from "../entropy/counts.js";
import { CERTAIN, RangeDecoder } from "../entropy/range-decoder.js";
import { Lattice, NEAR, OWN, SOLID } from "./lattice.js";

/** @import { Payload } from "../container/packets.js" */

/** A context starts as if one in so many points, in 16ths, had been mispredicted. */
const ONE_IN = [
  [16000, 1900, 230, 70, 170, 160, 180, 46, 34, 32],
  [5000, 780, 150, 62, 100, 110, 95, 41, 34, 32],
  [820, 400, 110, 36, 74, 84, 84, 38, 32, 32],
  [100, 260, 70, 32, 70, 62, 58, 49, 36, 32],
].flat();
const PRIORS = ONE_IN.flatMap((all) => [32, 2 * all]);

/** Decodes a sketch as its bytes arrive. */
export class Sketch {
  whiteInk = false;
  /** Of each shade. */
  densities = [0, SOLID];
  /** @type {Lattice | null} From the end of the header on. */
  lattice = null;
  /** Its bytes once it is whole, and 0 until then. */
  size = 0;

  #width;
  #height;
  #coder = new RangeDecoder();
  #counts = [0, 1, 2].map(() => Float64Array.from(PRIORS));
  /** @type {ReturnType<Lattice["points"]> | undefined} */
  #points;
  /** @type {[number, number, number, number[]] | undefined} */
  #next;

  /** @param {{ width: number, height: number }} image */
  constructor({ width, height }) {
    this.#width = width;
    this.#height = height;
  }

  /** Whether it has just paper and solid ink. */
  get isOfShapes() {
    return `${this.densities}` === `0,${SOLID}`;
  }

  /**
   * Decode all that the bytes so far determine.
   * @param {Pick<Payload, "bytes" | "size" | "whole">} payload level 0 of tile 0
   */
  decode(payload) {
    const coder = this.#coder;
    coder.supply(payload);
    const lattice = this.lattice ?? this.#readHeader();
    if (!lattice) return;
    for (; this.#next; this.#next = this.#points?.next().value) {
      const shade = this.#readShade(lattice, ...this.#next);
      if (coder.starved) return;
      lattice.shades[lattice.index(this.#next[0], this.#next[1])] = shade;
      coder.endStep();
    }
    if (payload.whole || payload.size >= coder.prefixLength) this.size = coder.prefixLength;
  }

  #readHeader() {
    const coder = this.#coder;
    /** @type {(bits: number) => number} */
    const number = (bits) => bits && 2 * number(bits - 1) + coder.bit(CERTAIN / 2);
    const whiteInk = number(1);
    const isUsual = coder.bit(CERTAIN - CERTAIN / 8);
    const coarsening = isUsual ? 0 : number(2);
    const densities = isUsual ? [0, SOLID] : Array.from({ length: 1 + number(2) }, () => number(6));
    if (coder.starved) return null;
    coder.endStep();
    this.whiteInk = Boolean(whiteInk);
    this.densities = densities;
    this.lattice = new Lattice(this.#width, this.#height, coarsening);
    this.#points = this.lattice.points();
    this.#next = this.#points.next().value;
    return this.lattice;
  }

  /**
   * @param {Lattice} lattice
   * @param {number} x
   * @param {number} y
   * @param {number} step
   * @param {number[]} around
   */
  #readShade(lattice, x, y, step, around) {
    let shade = 0;
    for (; shade < this.densities.length - 1; shade++) {
      // Three counts of a byte each: of the near, the own and the ring.
      let present = 0;
      let darker = 0;
      for (let i = 0; i < around.length; i += 2) {
        const index = lattice.index(x + step * around[i], y + step * around[i + 1]);
        if (index < 0) continue;
        const one = i < 2 * NEAR ? 1 << 16 : i < 2 * OWN ? 1 << 8 : 1;
        present += one;
        if (lattice.shades[index] > shade) darker += one;
      }
      const predicted = Number(2 * darker > present);
      const disagreeing = predicted ? present - darker : darker;
      const near = disagreeing >> 16 && (2 * (disagreeing >> 16) === present >> 16 ? 2 : 1);
      const scale = Math.min(31 - Math.clz32(step), 3);
      const context = 10 * scale + (disagreeing && 1 + 3 * near + ((disagreeing >> 8) & 255));
      if (countedBit(this.#coder, this.#counts[shade], context) === predicted) break;
    }
    return shade;
  }
}
