/** A page as layers: ink over paper, each smaller than the page, and a mask between them. */

import { clamp } from "../../bits.js";
import { OPAQUE } from "./blend.js";

/** @import { Shape } from "../colour/schedule.js" */

/** Places between two pixels of a layer. */
const STEPS = 16;

/** A picture whose pixels stand for squares of the page. It is enlarged one row at a time. */
export class Layer {
  #shape;
  #downs;
  #acrosses;
  /** Two rows of the picture at the page's width, the even one first, and which they are. */
  #widened;
  #ready = [-1, -1];
  #row;

  /**
   * @param {Uint8Array} picture
   * @param {Shape} shape that of the picture
   * @param {number} reduction the side of a square
   * @param {Shape} page
   */
  constructor(picture, shape, reduction, page) {
    const length = page.width * shape.channels;
    this.picture = picture;
    this.#shape = shape;
    this.#downs = places(page.height, reduction, shape.height);
    this.#acrosses = places(page.width, reduction, shape.width);
    this.#widened = [new Uint16Array(length), new Uint16Array(length)];
    this.#row = new Uint8Array(length);
  }

  /**
   * A row of the page, by linear interpolation between the middles of the squares.
   * It is good until the next call.
   * @param {number} y
   */
  enlarged(y) {
    const row = this.#downs[y] >> 4;
    const share = this.#downs[y] & (STEPS - 1);
    const upper = this.#widen(row);
    const lower = this.#widen(share ? row + 1 : row);
    const into = this.#row;
    for (let i = 0; i < into.length; i++) {
      into[i] = ((STEPS - share) * upper[i] + share * lower[i] + 128) >> 8;
    }
    return into;
  }

  /** @param {number} row */
  #widen(row) {
    const [{ picture }, acrosses, into] = [this, this.#acrosses, this.#widened[row & 1]];
    if (this.#ready[row & 1] === row) return into;
    this.#ready[row & 1] = row;
    const { width, channels } = this.#shape;
    for (let x = 0, i = 0; x < acrosses.length; x++) {
      const share = acrosses[x] & (STEPS - 1);
      const left = (row * width + (acrosses[x] >> 4)) * channels;
      const right = share ? left + channels : left;
      for (let channel = 0; channel < channels; channel++) {
        into[i++] = (STEPS - share) * picture[left + channel] + share * picture[right + channel];
      }
    }
    return into;
  }
}

/**
 * Along one axis, where each pixel of the page lies in a layer with so long a `side`.
 * @param {number} length
 * @param {number} reduction
 * @param {number} side
 */
function places(length, reduction, side) {
  return Int32Array.from({ length }, (_, i) => {
    const place = Math.floor((STEPS * (2 * i + 1) + reduction) / (2 * reduction));
    return clamp(place - STEPS / 2, 0, STEPS * (side - 1));
  });
}

/**
 * Lay a row of enlarged ink over one of enlarged paper.
 * @param {Uint8Array} paper
 * @param {Uint8Array} ink
 * @param {ArrayLike<number>} opacities
 * @param {Uint8Array} into
 */
export function compose(paper, ink, opacities, into) {
  const channels = paper.length / opacities.length;
  into.set(paper);
  for (let x = 0; x < opacities.length; x++) {
    const opacity = opacities[x];
    for (let i = x * channels; opacity && i < (x + 1) * channels; i++) {
      into[i] = clamp(paper[i] + (((ink[i] - paper[i]) * opacity + OPAQUE / 2) >> 8), 0, 255);
    }
  }
}
