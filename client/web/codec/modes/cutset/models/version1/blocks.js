/** How version 1 answers a question about a block. */

import { features, window } from "../../../../entropy/network.js";
import { lanes } from "../sections.js";
import { BLOCK_VIEWS, LARGE_BLOCKS, SMALL_BLOCKS } from "./views.js";

/**
 * @param {import("../../../../entropy/model.js").NetworkModel} model
 * @param {import("../../grid.js").Block} block
 * @param {import("../block-bits.js").BlockQuestion} question
 */
export function askOfBlock(model, block, question) {
  const { size, depth } = block.grid;
  const network = size > 8 ? LARGE_BLOCKS : SMALL_BLOCKS;
  const head = 2 * question.kind + (size === 32 || size < 8 ? 1 : 0);
  features[0] = depth;
  features[1] = question.shape;
  features[2] = question.rank;
  features[3] = question.nextEnergy;
  features[4] = question.energy;
  features[5] = question.around;
  features[6] = question.rate;
  features[7] = 0;
  BLOCK_VIEWS[depth].windowOfRows(block.grid.canvas, block.corner, 0);
  for (let lane = 0; lane < 12; lane++) window[lane] = lanes[lane];
  window[12] = 0;
  window[13] = head;
  window[14] = size;
  return model.predicted(network, head);
}
