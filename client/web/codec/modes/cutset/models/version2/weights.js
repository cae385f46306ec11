/** Version 2's weights: a file for each level, and their expansion for the kernels. */

import { lowest } from "../../../../bits.js";
import { TableReader } from "../../../../entropy/tables.js";
import { fetchWeights } from "../../../../entropy/weights.js";
import { Part } from "../../../../parts.js";
import { CONTEXTS, MIDLINES, SIDES, SIZE_2, SIZE_4 } from "../contexts.js";
import * as net from "./network.js";

/** @import { Header } from "../../../../container/header.js" */
/** @import { Source } from "../../../../entropy/weights.js" */

const { BLOCKS, FIRST, INPUT_BYTES, NODES, REPAINT, SECOND } = net;

export const MATCH_LENGTHS = 16;
const OUTPUT_STEP = 256;
const MATCH_WEIGHT_STEP = 128;

/** The starting counts of the counted contexts. */
export const priors = new Float64Array(2 * CONTEXTS);
/**
 * For each network that has arrived: the match model's first weights, by match length.
 * @type {Int32Array[]}
 */
export const matchWeights = [];

/** The networks that each level is the first to need, with blocks of 32. */
export const FILES = [
  file(new URL("./cutset-0.weights", import.meta.url), [SIDES, BLOCKS, REPAINT]),
  file(new URL("./cutset-1.weights", import.meta.url), [MIDLINES]),
  file(new URL("./cutset-2.weights", import.meta.url), [MIDLINES + 1, REPAINT + 1]),
  file(new URL("./cutset-3.weights", import.meta.url), [MIDLINES + 2, REPAINT + 2]),
  file(new URL("./cutset-4.weights", import.meta.url), [SIZE_4, SIZE_2]),
];

/**
 * The files without which a level cannot be read, and the blocks that it leaves open smoothed.
 * @param {Header} header
 * @param {number} level
 */
export function needs({ blockSize }, level) {
  const depth = 5 - lowest(blockSize) + level;
  const isCoarse = blockSize === 1 || (level === 0 && blockSize >= 16);
  return isCoarse ? [FILES[0]] : [FILES[0], FILES[Math.min(depth, FILES.length - 1)]];
}

/**
 * @param {Source} source
 * @param {number[]} networks
 */
function file(source, networks) {
  return new Part(async () => {
    const tables = new TableReader((await fetchWeights(source)).rest());
    for (const network of networks) readNetwork(tables, network);
    if (networks[0] === SIDES) readPriors(tables);
  });
}

/**
 * @param {TableReader} tables
 * @param {number} network
 */
function readNetwork(tables, network) {
  const first = tables.read(8 * INPUT_BYTES, FIRST);
  for (let bit = 0; bit < 8 * INPUT_BYTES; bit++) {
    // The row of a byte is the sum of the rows of its bits.
    const zero = (256 * INPUT_BYTES * network + (bit >> 3)) * FIRST;
    const row = zero + ((INPUT_BYTES * FIRST) << (bit & 7));
    net.rows.set(first.subarray(bit * FIRST, (bit + 1) * FIRST), row);
    net.addRows(row, zero, 1 << (bit & 7));
  }
  /** @type {(array: Int8Array | Uint8Array | Int16Array, table: Int32Array) => void} */
  const put = (array, table) => array.set(table, network * table.length);
  put(net.firstBias, tables.read(1, FIRST));
  put(net.second, tables.read(FIRST, SECOND));
  put(net.secondBias, tables.read(1, SECOND));
  put(
    net.storedOutput,
    tables.read(NODES, SECOND).map((weight) => weight * OUTPUT_STEP),
  );
  matchWeights[network] = tables.read(1, MATCH_LENGTHS).map((weight) => weight * MATCH_WEIGHT_STEP);
  put(net.masks, tables.read(1, 64));
}

/**
 * The ones and the zeros are stored in steps of about half a doubling from 8.
 * @param {TableReader} tables
 */
function readPriors(tables) {
  tables.read(CONTEXTS, 2).forEach((step, i) => {
    const count = Math.floor((2 + (step & 1)) * 2 ** ((step >> 1) + 2));
    priors[i] = count + (i & 1 ? priors[i - 1] : 0);
  });
}
