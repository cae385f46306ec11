/** Tiles whose work is known from their start. It is not begun until their bytes pay for all. */

import { NO_ROWS } from "../rows.js";

/** @import { Header } from "../container/header.js" */
/** @import { Payload } from "../container/packets.js" */
/** @import { Mode, Rows, TileDecoder } from "./index.js" */

/**
 * @typedef {object} Terms
 * @property {(first: Payload, width: number, height: number, header: Header) => number} cost
 *   The most work that a tile can take, given what has arrived of its level 0.
 * @property {(data: Uint8Array, width: number) => void} blank Draw a tile that waits.
 * @property {(header: Header) => boolean} [isCut] Whether the tiles stop short.
 */

/**
 * A decoder that holds a tile's payloads back until they pay its cost, so that any start of a
 * stream has a picture. A tile that ends unpaid is refused, unless it is cut.
 * @param {Mode["TileDecoder"]} Decoder
 * @param {Terms} terms
 * @returns {Mode["TileDecoder"]}
 */
export function deferred(Decoder, { cost, blank, isCut }) {
  return class {
    /** @type {TileDecoder | null} */
    #decoder = null;
    /** @type {Payload[]} */
    #held = [];
    #work = 0;

    /**
     * @param {Header} header
     * @param {number} width
     * @param {number} height
     */
    constructor(header, width, height) {
      this.header = header;
      this.width = width;
      this.height = height;
    }

    get reached() {
      return this.#decoder ? this.#decoder.reached : 0;
    }

    /**
     * @param {number} level
     * @param {Payload} payload
     * @returns {Rows}
     */
    decode(level, payload) {
      if (this.#decoder) return this.#decoder.decode(level, payload);
      const { header, width, height } = this;
      const { workBudget } = payload;
      if (level === 0) this.#work = cost(payload, width, height, header);
      if (payload.last && !isCut?.(header)) workBudget.check(this.#work);
      this.#held[level] = payload;
      if (this.#work > workBudget.work) return NO_ROWS;
      const decoder = new Decoder(header, width, height, null);
      for (const [i, held] of this.#held.entries()) {
        decoder.decode(i, Object.assign(held.after(0), { workBudget }));
      }
      this.#decoder = decoder;
      return { top: 0, bottom: height };
    }

    /** @type {TileDecoder["draw"]} */
    draw(data, rows, smooth) {
      if (this.#decoder) this.#decoder.draw(data, rows, smooth);
      else blank(data, this.width);
    }
  };
}
