/**
 * Defers decoding a tile until enough of its bytes have arrived to stay within `maxWork`.
 * This serves the modes in which the start of a tile tells its cost, the most work it can take.
 */

import { NO_ROWS } from "../rows.js";

/** @import { Header } from "../container/header.js" */
/** @import { Payload } from "../container/packets.js" */
/** @import { Mode, Rows, TileDecoder } from "./index.js" */

/**
 * @typedef {object} DeferredOptions
 * @property {(first: Payload, width: number, height: number, header: Header) => number | null} cost
 *   It gets what has arrived of level 0. Null says that more bytes must tell.
 * @property {(data: Uint8Array, width: number, header: Header) => void} blank Draw a tile that waits.
 * @property {(header: Header) => boolean} [isCut] Whether the tiles stop short.
 * @property {boolean} [isDueEarly] Whether the work budget must cover the cost by level 0's end.
 */

/**
 * A decoder that holds a tile's payloads back until its work budget covers its cost, so that any
 * start of a stream has a picture. A tile that ends before then is refused, unless it is cut.
 * @param {Mode["TileDecoder"]} Decoder
 * @param {DeferredOptions} options
 * @returns {Mode["TileDecoder"]}
 */
export function deferred(Decoder, { cost, blank, isCut, isDueEarly }) {
  return class {
    /** @type {TileDecoder | null} */
    #decoder = null;
    /** @type {Payload[]} */
    #held = [];
    /** @type {number | null} */
    #work = null;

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
      if (this.#decoder) return this.#decoder.decode(level, this.#afterCost(payload, payload));
      const { header, width, height } = this;
      const { workBudget } = payload;
      if (level === 0) this.#work = cost(payload, width, height, header);
      const isDue = isDueEarly ? payload.whole : payload.last;
      if (isDue && !isCut?.(header)) workBudget.check(this.#work ?? 0);
      this.#held[level] = payload;
      if (this.#work === null || this.#work > workBudget.work) return NO_ROWS;
      const decoder = new Decoder(header, width, height, null);
      for (const [i, held] of this.#held.entries()) {
        decoder.decode(i, this.#afterCost(held, payload));
      }
      this.#decoder = decoder;
      return { top: 0, bottom: height };
    }

    /**
     * A decoder may count work of its own besides the cost, as text's does for its residue.
     * @param {Payload} payload
     * @param {Payload} latest
     */
    #afterCost(payload, { workBudget }) {
      return Object.assign(payload.after(0), { workBudget: workBudget.after(this.#work ?? 0) });
    }

    /** @type {TileDecoder["draw"]} */
    draw(data, rows, smooth) {
      if (this.#decoder) this.#decoder.draw(data, rows, smooth);
      else blank(data, this.width, this.header);
    }
  };
}
