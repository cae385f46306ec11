/** Fetches the code of a model, and then the weights that this code asks for. */

import { Part } from "../parts.js";

/** @import { Header } from "../container/header.js" */
/** @import { Mode } from "./index.js" */

/** @param {() => Promise<Mode>} importModule */
export function lazyCode(importModule) {
  return new Part(async () => {
    const mode = await importModule();
    if (!mode.needs) await mode.load?.();
    return mode;
  });
}

/** Cutset mode's default model of version 2. Text mode codes its residue with it too. */
export const CUTSET_2 = lazyCode(() => import("./cutset/models/version2/index.js"));

/**
 * The parts that a level needs, as far as those that have arrived tell.
 * @param {Part<Mode>} code
 * @param {Header} header
 * @param {number} level
 * @returns {Generator<Part<unknown>>}
 */
export function* partsFor(code, header, level) {
  yield code;
  code.value?.checkHeader(header);
  yield* code.value?.needs?.(header, level) ?? [];
}

/**
 * Fetch a model's code and all its weights.
 * @param {Part<Mode>} code
 */
export async function loadWhole(code) {
  const mode = await code.load();
  if (mode.needs) await mode.load?.();
}
