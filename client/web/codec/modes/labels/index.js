/** Label mode: segmentation maps, whose values are names and not amounts. */

import { tileRegions } from "../../container/tiles.js";
import { NetworkModel } from "../../entropy/model.js";
import { FIRST_OF_LABELS, loadNetworks } from "../../entropy/network.js";
import { fetchWeights } from "../../entropy/weights.js";
import { LabelModel } from "./model.js";
import { SketchDecoder } from "./sketch.js";
import { TileReader } from "./tiles.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Legend } from "../../container/legend.js" */

export { gather, labelPictureOf } from "./pictures.js";
export { checkHeader } from "./stages.js";

/** @type {import("./walk.js").Trained} */
let trained;

export async function load() {
  const file = await fetchWeights(new URL("./labels.weights", import.meta.url));
  const priors = loadNetworks(file, FIRST_OF_LABELS);
  trained = {
    newModel: (pixels) => new NetworkModel(new Int32Array(0), pixels, FIRST_OF_LABELS),
    newPredictor: (walk, model) => new LabelModel(walk, model, priors),
  };
}

/**
 * A map of one tile has no sketch, since every tile begins with its own lattices.
 * @param {Header} header
 */
export function newSketch(header) {
  const isTiled = header.legend && tileRegions(header).length > 1;
  return isTiled ? new SketchDecoder(header, /** @type {Legend} */ (header.legend), trained) : null;
}

export class TileDecoder extends TileReader {
  /**
   * @param {Header} header
   * @param {number} width
   * @param {number} height
   */
  constructor(header, width, height) {
    super(header, width, height, trained);
  }
}
