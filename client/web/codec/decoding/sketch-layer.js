/** The sketch of a stream, which shows wherever a tile's own bytes have not reached. */

import { hasSketch } from "../container/header.js";
import { drawSketch } from "../sketch/drawing.js";
import { Sketch } from "../sketch/walk.js";

/** @import { Header } from "../container/header.js" */
/** @import { Payload } from "../container/packets.js" */
/** @import { Mode, SketchDecoder } from "../modes/index.js" */

/**
 * The sketch of the bilevel modes, which needs none of their code.
 * @implements {SketchDecoder}
 */
class BilevelSketch extends Sketch {
  get isOpen() {
    return this.lattice !== null;
  }

  /** @type {SketchDecoder["draw"]} */
  draw(region, data, start) {
    drawSketch(this, region, data, start);
  }
}

export class SketchLayer {
  /** @type {SketchDecoder | null} */
  sketch = null;
  /** This grows whenever the sketch may look different. */
  changes = 0;
  /** @type {Payload[]} those of tile 0, with which the sketch begins */
  payloads = [];
  #header;
  #hasTime;
  #decodedBytes = 0;

  /**
   * @param {Header} header
   * @param {boolean} hasTime whether the limits leave time to draw it
   */
  constructor(header, hasTime) {
    this.#header = header;
    this.#hasTime = hasTime;
  }

  get isShown() {
    return this.#hasTime && Boolean(this.sketch?.isOpen);
  }

  /** Start again from no bytes. */
  clear() {
    this.sketch = null;
    this.#decodedBytes = 0;
    this.changes++;
  }

  /**
   * Decode the bytes that are new.
   * @param {Mode | undefined} mode
   */
  catchUp(mode) {
    const [header, [payload]] = [this.#header, this.payloads];
    this.sketch ??= hasSketch(header)
      ? new BilevelSketch(header)
      : (mode?.newSketch?.(header) ?? null);
    if (!this.sketch || this.sketch.size || !payload) return;
    if (payload.size === this.#decodedBytes && !payload.whole) return;
    this.sketch.decode(payload);
    this.#decodedBytes = payload.size;
    this.changes++;
  }

  /**
   * The payloads of tile 0 without the sketch's bytes, and none until it is whole.
   * @returns {Payload[]}
   */
  strip() {
    if (!this.sketch) return this.payloads;
    const [first, ...later] = this.payloads;
    return this.sketch.size ? [first.after(this.sketch.size), ...later] : [];
  }
}
