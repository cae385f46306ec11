/** The sketch of a map of several tiles: the coarse lattices of all of it, after their length. */

import { labelPictureOf } from "./pictures.js";
import { drawLabels } from "./preview.js";
import { planStages, spacingFor } from "./stages.js";
import { LabelWalk } from "./walk.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Legend } from "../../container/legend.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Region } from "../../container/tiles.js" */
/** @import { Trained } from "./walk.js" */

export const FINEST_SPACING = 32;
const MAX_POINTS = 128;
const LENGTH_BYTES = 3;

export class SketchDecoder {
  /** Its bytes once it is whole, and 0 until then. */
  size = 0;
  isOpen = false;
  #legend;
  #walk;

  /**
   * @param {Header} header
   * @param {Legend} legend
   * @param {Trained} trained
   */
  constructor({ width, height }, legend, trained) {
    const spacing = spacingFor(Math.max(width, height), MAX_POINTS, FINEST_SPACING);
    const plan = planStages(width, height, spacing);
    plan.levelEnds[0]--; // the palette stage is left to the tiles
    this.#legend = legend;
    this.#walk = new LabelWalk(plan, legend, trained);
  }

  /** @param {Payload} payload */
  decode({ bytes, size, whole }) {
    this.isOpen = size >= LENGTH_BYTES;
    const end = LENGTH_BYTES + (this.isOpen ? (bytes[0] << 16) | (bytes[1] << 8) | bytes[2] : 0);
    if (whole || size >= end) this.size = end;
    if (!this.isOpen) return;
    const own = bytes.subarray(LENGTH_BYTES, Math.min(size, end));
    this.#walk.read(0, { bytes: own, size: own.length, whole: this.size > 0 });
  }

  /**
   * @param {Region} region
   * @param {Uint8Array} data
   * @param {number} start
   */
  draw(region, data, start) {
    const view = drawLabels(this.#walk, region, true);
    labelPictureOf(this.#legend, data).draw(this.#walk, view, region, start);
  }
}
