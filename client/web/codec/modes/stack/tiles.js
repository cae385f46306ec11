/** One tile of one slice, as its group's bytes arrive. */

import { shownSlice, slicesIn } from "../../container/group.js";
import { checkEnding } from "../../container/packets.js";
import { NO_ROWS } from "../../rows.js";
import { labelPictureOf } from "../labels/pictures.js";
import { drawLabels } from "../labels/preview.js";
import { planStages } from "../labels/stages.js";
import { SliceWalk } from "./walk.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Legend } from "../../container/legend.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Rows } from "../index.js" */
/** @import { Trained } from "../labels/walk.js" */

/** Decodes the key slice and then one arm, up to the slice that the header names. */
export class SliceReader {
  #legend;
  #walk;
  #lastLevel;
  /** The level that has the slice, and how many slices lie between it and the key slice. */
  #level;
  #distance;

  /**
   * @param {Header} header
   * @param {number} width
   * @param {number} height
   * @param {Trained} trained
   */
  constructor(header, width, height, trained) {
    const [count, index] = [slicesIn(header), shownSlice(header)];
    const key = (count - 1) >> 1;
    this.#lastLevel = Math.min(count - 1, 2);
    this.#level = index === key ? 0 : index > key ? 1 : 2;
    this.#distance = Math.abs(index - key);
    this.#legend = /** @type {Legend} */ (header.legend);
    this.#walk = new SliceWalk(planStages(width, height), this.#legend, trained);
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows}
   */
  decode(level, payload) {
    const [walk, lastAge] = [this.#walk, level && this.#distance];
    checkEnding(payload, level, this.#lastLevel);
    if ((level && level !== this.#level) || walk.age > lastAge) return NO_ROWS;
    walk.resume(level, payload);
    while (walk.age <= lastAge && walk.readSlice(payload.workBudget.work));
    if (payload.whole) payload.workBudget.check(walk.work);
    return { top: 0, bottom: walk.plan.height };
  }

  /**
   * @param {Uint8Array} data
   * @param {Rows} rows
   * @param {boolean} smooth
   */
  draw(data, { top, bottom }, smooth) {
    const [walk, plane] = [this.#walk, this.#walk.standIn];
    const region = { x: 0, y: top, width: walk.plan.width, height: bottom - top };
    const view = plane ? { ...plane, origin: plane.at(0, top) } : drawLabels(walk, region, smooth);
    labelPictureOf(this.#legend, data).draw(walk, view, region, top * region.width);
  }
}
