/** Groups of slices: label mode, with the slices beside each one as more context. */

import { shownSlice, slicesIn } from "../../container/group.js";
import { NetworkModel } from "../../entropy/model.js";
import { FIRST_OF_STACKS, loadNetworks } from "../../entropy/network.js";
import { fetchWeights } from "../../entropy/weights.js";
import { StreamError } from "../../errors.js";
import { checkHeader as checkLabelHeader } from "../labels/stages.js";
import { SliceModel } from "./model.js";
import { SliceReader } from "./tiles.js";

/** @import { Header } from "../../container/header.js" */

export { gather, labelPictureOf } from "../labels/pictures.js";

const SLICES_IN_SLOTS = 4;

/** @type {import("../labels/walk.js").Trained} */
let trained;

export async function load() {
  const file = await fetchWeights(new URL("./stack.weights", import.meta.url));
  const priors = loadNetworks(file, FIRST_OF_STACKS);
  trained = {
    newModel: (pixels) =>
      new NetworkModel(new Int32Array(0), SLICES_IN_SLOTS * pixels, FIRST_OF_STACKS),
    newPredictor: (walk, model) => new SliceModel(walk, model, priors),
  };
}

/** @param {Header} header */
export function checkHeader(header) {
  checkLabelHeader({ ...header, parameter: 0 });
  const [index, count] = [shownSlice(header), slicesIn(header)];
  if (index >= count)
    throw new StreamError(`the header shows slice ${index} of a group of ${count}`);
}

export class TileDecoder extends SliceReader {
  /**
   * @param {Header} header
   * @param {number} width
   * @param {number} height
   */
  constructor(header, width, height) {
    super(header, width, height, trained);
  }
}
