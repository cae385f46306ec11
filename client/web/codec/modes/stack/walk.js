/** The walk of one slice: its opening, its moves, and label mode's stages around its regions. */

import { pixelBytes } from "../../container/legend.js";
import { GRID } from "../labels/stages.js";
import { LabelWalk } from "../labels/walk.js";
import { HAS_MOVES, IS_BLANK, IS_REPEAT } from "./contexts.js";
import { blankLayer, movedLayer } from "./guides.js";
import { Moves } from "./moves.js";
import { Regions } from "./regions.js";
import { Misfits } from "./shifts.js";

/** @import { Legend } from "../../container/legend.js" */
/** @import { Plane, StagePlan } from "../labels/stages.js" */
/** @import { Trained } from "../labels/walk.js" */

/** The phases of a slice, in their order. */
const [OPENING, MOVES, LATTICES, REGIONS, PIXELS] = [0, 1, 2, 3, 4];
/** How a slice opens. */
const [REPEAT, BLANK, STILL, MOVING] = [0, 1, 2, 3];
const [SLICE_WORK, BYTES_A_WORK] = [256, 32];

export class SliceWalk extends LabelWalk {
  /** The slices that came before this one, the key slice included. */
  age = 0;
  /** The layers, each with a plane for every stage up to the grid. A finished one never changes. */
  own;
  near;
  far;
  misfits;
  #phase = OPENING;
  #opening = REPEAT;
  #blank;
  #sliceWork;
  /** @type {Moves | null} */
  #moves = null;
  #regions;

  /**
   * @param {StagePlan} plan
   * @param {Legend} legend
   * @param {Trained} trained
   */
  constructor(plan, legend, trained) {
    super(plan, legend, trained);
    const { width, height } = plan;
    this.#sliceWork = SLICE_WORK + Math.floor((width * height * pixelBytes(legend)) / BYTES_A_WORK);
    this.own = this.near = this.far = this.#blank = blankLayer(plan, this.keys.background);
    this.misfits = new Misfits(width, height);
    this.#regions = new Regions(width, height);
  }

  /** The number of the grid's stage, and so of the plane that has every pixel. */
  get grid() {
    return this.#blank.length - 1;
  }

  /** The plane that is a better picture than the walk's own: the slice before, or its guide. */
  get standIn() {
    if (!this.age) return null;
    if (this.#phase <= MOVES) return this.own[this.grid];
    return this.stage <= this.grid ? this.near[this.grid] : null;
  }

  /**
   * Go on with a slice, and return whether it has ended.
   * @param {number} most work
   */
  readSlice(most) {
    if (this.#phase === OPENING && !this.#open(most)) return false;
    if (this.#phase === MOVES) {
      const moves = /** @type {Moves} */ (this.#moves);
      if (!moves.read(this)) return false;
      this.#begin([this.own, this.near].map((layer) => movedLayer(layer, this, moves)));
    }
    if (this.#phase === LATTICES) {
      if (!this.readStages(this.grid, most)) return false;
      this.plane.extend();
      this.#phase = REGIONS;
    }
    if (this.#phase === REGIONS) {
      if (!this.#regions.read(this)) return false;
      this.#phase = PIXELS;
    }
    if (!this.readStages(this.plan.stages.length, most)) return false;
    if (this.#opening >= STILL) {
      this.plane.extend();
      this.misfits.clear();
    }
    this.age++;
    this.#phase = OPENING;
    return true;
  }

  predictPlane() {
    this.own.push(this.plane);
    this.guide = this.near[this.stage];
    return this.kind === GRID ? this.#regions.predictGrid(this) : super.predictPlane();
  }

  /**
   * Read, as one step, whether the slice repeats the one before, is blank, or has moves.
   * @param {number} most work
   */
  #open(most) {
    if (this.work > most) return false;
    /** @param {number} first */
    const flag = (first) => this.predictor.counted(first + this.#opening);
    let opening = REPEAT;
    if (!flag(IS_REPEAT))
      opening = !this.age ? STILL : flag(IS_BLANK) ? BLANK : STILL + flag(HAS_MOVES);
    if (!this.commitStep()) return false;
    this.#opening = opening;
    this.work += this.#sliceWork * (opening === MOVING ? 4 : 1);
    if (opening === MOVING) {
      this.#moves = new Moves(this.own[this.grid], this.keys);
      this.#phase = MOVES;
    } else if (opening === STILL) {
      this.#begin([this.own, this.near]);
    } else {
      [this.near, this.far] = [this.own, this.near];
      if (opening === BLANK) this.own = this.#blank;
      [this.stage, this.#phase] = [this.plan.stages.length - 1, PIXELS];
    }
    return true;
  }

  /** @param {Plane[][]} guides the near one and the far one */
  #begin([near, far]) {
    [this.own, this.near, this.far, this.guide] = [[this.start()], near, far, near[0]];
    this.#phase = LATTICES;
  }
}
