/** A tile's payloads: the four levels of the walk, or its first lattices and its plain rows. */

import { checkEnding } from "../../container/packets.js";
import { labelPictureOf } from "./pictures.js";
import { RowReader } from "./plain.js";
import { drawLabels } from "./preview.js";
import { FINEST_SPACING } from "./sketch.js";
import { BLOCK_SIZE, planStages, spacingFor } from "./stages.js";
import { LabelWalk } from "./walk.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Legend } from "../../container/legend.js" */
/** @import { Payload } from "../../container/packets.js" */
/** @import { Rows } from "../index.js" */
/** @import { Trained } from "./walk.js" */

/** Decodes one tile as its bytes arrive. */
export class TileReader {
  #legend;
  #walk;
  #rows;

  /**
   * @param {Header} header
   * @param {number} width
   * @param {number} height
   * @param {Trained} trained
   */
  constructor({ preset, legend }, width, height, trained) {
    const isPlain = preset === "plain";
    const spacing = Math.min(spacingFor(Math.max(width, height), 32, BLOCK_SIZE), FINEST_SPACING);
    this.#legend = /** @type {Legend} */ (legend);
    this.#walk = new LabelWalk(
      planStages(width, height, isPlain ? spacing : 0),
      this.#legend,
      trained,
    );
    this.#rows = isPlain ? new RowReader(this.#legend, width, height) : null;
  }

  /** All rows, once a lattice is whole that is as fine as any sketch; and none until then. */
  get reached() {
    const { plan, stage } = this.#walk;
    return plan.stages[stage - 1]?.spacing <= FINEST_SPACING ? plan.height : 0;
  }

  /**
   * @param {number} level
   * @param {Payload} payload
   * @returns {Rows}
   */
  decode(level, payload) {
    const [rows, { levelEnds, height }] = [this.#rows, this.#walk.plan];
    checkEnding(payload, level, rows ? 1 : levelEnds.length - 1);
    if (!rows || !level) {
      this.#walk.read(level, payload, payload.workBudget.work);
      if (payload.whole) payload.workBudget.check(this.#walk.work);
      return { top: 0, bottom: height };
    }
    const before = rows.count;
    rows.read(payload);
    return { top: Math.min(before, rows.count), bottom: Math.max(before, rows.count) };
  }

  /**
   * @param {Uint8Array} data
   * @param {Rows} rows
   * @param {boolean} smooth
   */
  draw(data, { top, bottom }, smooth) {
    const [walk, picture] = [this.#walk, labelPictureOf(this.#legend, data)];
    let y = top;
    for (; this.#rows && y < Math.min(this.#rows.count, bottom); y++) {
      this.#rows.forRuns(y, (...run) => picture.fill(...run, walk.palette.colours));
    }
    if (y === bottom) return;
    const region = { x: 0, y, width: walk.plan.width, height: bottom - y };
    picture.draw(walk, drawLabels(walk, region, smooth), region, y * region.width);
  }
}
