/** The decoder of a tile's layers, which make the levels up to its reading copy. */

import { UNLIMITED, WorkBudget } from "../../container/work.js";
import { StreamError } from "../../errors.js";
import { NO_ROWS, union } from "../../rows.js";
import { PictureDecoder } from "../colour/coders.js";
import * as text from "../text/index.js";
import { blendTables, KINDS, opacities, REACH, rowPatterns, TERMS } from "./blend.js";
import { compose, Layer } from "./layers.js";
import { GLYPH_LEVEL, planSegments } from "./schedule.js";
import { splitSegments } from "./segments.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Shape } from "../colour/schedule.js" */
/** @import { Rows } from "../index.js" */
/** @import { Segment } from "./schedule.js" */
/** @import { LayerPlan, ScanTileHeader } from "./tile-header.js" */

/** Text mode's work takes so much less time than that of a picture. */
const MASK_WORK_A_UNIT = 4;

/**
 * What text mode is told of a stream whose masks it decodes.
 * @param {Header} header
 * @returns {Header}
 */
export function maskHeader(header) {
  return { ...header, mode: "text", preset: "default", lossy: false, parameter: 0 };
}

/** Decodes one layer, and keeps its picture until more bytes come. */
class LayerDecoder {
  #reduction;
  #tile;
  #coder;
  /** @type {Layer | null} */
  #layer = null;

  /**
   * @param {LayerPlan} plan
   * @param {Shape} tile
   */
  constructor({ reduction, shape, rounds }, tile) {
    this.#reduction = reduction;
    this.#tile = tile;
    this.#coder = new PictureDecoder(shape, rounds, null, shape.channels % 2 === 0);
  }

  /**
   * @param {number} number
   * @param {Payload} payload
   */
  feed(number, payload) {
    this.#coder.feed(number, payload);
    this.#layer = null;
  }

  layer() {
    if (this.#layer) return this.#layer;
    const { shape } = this.#coder;
    const picture = new Uint8Array(shape.width * shape.height * shape.channels);
    this.#coder.draw(picture);
    this.#layer = new Layer(picture, shape, this.#reduction, this.#tile);
    return this.#layer;
  }
}

/** Takes a tile's payloads from the end of its header to the end of its reading copy. */
export class LayersDecoder {
  #shape;
  #maskLevels;
  #layers;
  #mask;
  #maskBudget = UNLIMITED;
  #maskPicture;
  /** @type {boolean | null} How `#maskPicture` was drawn, or null if it is void. */
  #smooth = null;
  #stale = NO_ROWS;
  /** @type {Int16Array | null} */
  #blend = null;
  #hasLayout = false;
  /** For each level, how many of its segments are whole. */
  #finished;

  /**
   * @param {Header} header the stream's
   * @param {ScanTileHeader} tileHeader
   * @param {Shape} shape
   */
  constructor(header, { maskLevels, layers }, shape) {
    const { width, height } = shape;
    this.#shape = shape;
    this.#maskLevels = maskLevels;
    this.#layers = Object.fromEntries(
      layers.map((plan) => [plan.name, new LayerDecoder(plan, shape)]),
    );
    this.#mask = new text.TileDecoder(maskHeader(header), width, height, null);
    this.#maskPicture = new Uint8Array(width * height);
    this.#finished = planSegments(maskLevels).map(() => 0);
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows}
   */
  decode(level, payload) {
    if (level === GLYPH_LEVEL) {
      const { size, maxWork, ceiling } = payload.workBudget;
      this.#maskBudget = new WorkBudget(size, maxWork, MASK_WORK_A_UNIT * ceiling);
    }
    const segments = planSegments(this.#maskLevels)[level];
    let [rows, place] = [NO_ROWS, 0];
    for (const own of splitSegments(payload, segments.length)) {
      if (place++ < this.#finished[level]) continue;
      rows = union(rows, this.#take(segments[place - 1], own));
      this.#finished[level] += Number(own.whole);
    }
    return rows;
  }

  /**
   * Down to the row that the mask has reached the opacities are its own, and below that the layout's.
   * @param {Uint8Array} samples
   * @param {Rows} rows
   * @param {boolean} smooth
   */
  draw(samples, { top, bottom }, smooth) {
    const { width, channels } = this.#shape;
    const [paper, ink, layout] = Object.values(this.#layers).map((each) => each.layer());
    const masked = { top, bottom: Math.min(bottom, this.#reached) };
    const patterns =
      top < masked.bottom ? rowPatterns(this.#drawMask(smooth), width, masked) : null;
    const [own, none] = [new Int16Array(width), new Int16Array(width)];
    for (let y = top; y < bottom; y++) {
      const isMasked = y < masked.bottom;
      if (isMasked && patterns && this.#blend) opacities(patterns, y - top, this.#blend, own);
      const shown = isMasked ? own : this.#hasLayout ? layout.enlarged(y) : none;
      compose(paper.enlarged(y), ink.enlarged(y), shown, samples.subarray(y * width * channels));
    }
  }

  get #reached() {
    return this.#mask.reached ?? 0;
  }

  /**
   * @param {Segment} segment
   * @param {Payload} payload
   * @returns {Rows}
   */
  #take([part, number], payload) {
    const { bytes, size, whole } = payload;
    if (part === "mask") return this.#takeMask(number, payload);
    if (part === "blend") {
      if (whole && size !== KINDS * TERMS) {
        throw new StreamError(`the blend of a tile does not have ${KINDS * TERMS} weights`);
      }
      if (whole) this.#blend = blendTables(new Int8Array(bytes.subarray(0, size)));
      return NO_ROWS;
    }
    this.#layers[part].feed(number, payload);
    this.#hasLayout ||= part === "layout" && whole;
    return { top: 0, bottom: this.#shape.height };
  }

  /**
   * @param {number} level the mask's own
   * @param {Payload} payload
   * @returns {Rows}
   */
  #takeMask(level, payload) {
    const [before, last] = [this.#reached, payload.whole && level === this.#maskLevels - 1];
    const own = Object.assign(payload.after(0), { last, workBudget: this.#maskBudget });
    const changed = this.#mask.decode(level, own);
    this.#stale = union(this.#stale, changed);
    const { top, bottom } = union(changed, { top: before, bottom: this.#reached });
    if (top >= bottom) return NO_ROWS;
    return { top: Math.max(top - REACH, 0), bottom: Math.min(bottom + REACH, this.#shape.height) };
  }

  /** @param {boolean} smooth */
  #drawMask(smooth) {
    const rows = smooth === this.#smooth ? this.#stale : { top: 0, bottom: this.#shape.height };
    if (rows.top < rows.bottom) this.#mask.draw(this.#maskPicture, rows, smooth);
    [this.#smooth, this.#stale] = [smooth, NO_ROWS];
    return this.#maskPicture;
  }
}
