/** Label mode: segmentation maps, whose values are names and not amounts. */

import { intersect, tileRegions } from "../../container/tiles.js";
import { NetworkModel } from "../../entropy/model.js";
import { FIRST_OF_LABELS, loadNetworks } from "../../entropy/network.js";
import { fetchWeights } from "../../entropy/weights.js";
import { StreamError } from "../../errors.js";
import { labelPictureOf, newLabels } from "./pictures.js";
import { SketchDecoder } from "./sketch.js";
import { BLOCK_SIZE } from "./stages.js";
import { TileReader } from "./tiles.js";

/** @import { Header } from "../../container/header.js" */
/** @import { Legend } from "../../container/legend.js" */
/** @import { Region } from "../../container/tiles.js" */

export { labelPictureOf };

/** @type {import("./walk.js").Trained} */
let trained;

export async function load() {
  const file = await fetchWeights(new URL("./labels.weights", import.meta.url));
  const priors = loadNetworks(file, FIRST_OF_LABELS);
  trained = {
    priors,
    newModel: (pixels) => new NetworkModel(new Int32Array(0), pixels, FIRST_OF_LABELS),
  };
}

/** @param {Header} header */
export function checkHeader({ lossy, parameter, blockSize }) {
  if (lossy || parameter || blockSize !== BLOCK_SIZE) {
    throw new StreamError("the header sets a loss, block size or parameter; label mode has none");
  }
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

/**
 * The values and the colours of a window, from the drawings of the tiles that it touches.
 * @param {Legend} legend
 * @param {Region} window
 * @param {Map<Region, Uint8Array>} drawings
 */
export function gather(legend, window, drawings) {
  const labels = newLabels(legend, window.width * window.height);
  const rgba = new Uint8ClampedArray(4 * window.width * window.height);
  for (const [region, data] of drawings) {
    const picture = labelPictureOf(legend, data);
    const { x, y, width, height } = /** @type {Region} */ (intersect(region, window));
    for (let row = y; row < y + height; row++) {
      const from = (row - region.y) * region.width + x - region.x;
      const to = (row - window.y) * window.width + x - window.x;
      labels.set(picture.values(from, width), to * legend.channels);
      rgba.set(picture.rgba.subarray(4 * from, 4 * (from + width)), 4 * to);
    }
  }
  return { labels, rgba };
}
