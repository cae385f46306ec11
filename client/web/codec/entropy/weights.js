/** Fetching a weights file, in a browser or in Node, and reading its arrays. */

import { StreamcodecError } from "../errors.js";

/** The arrays of a weights file, which are taken off its front one after another. */
export class WeightsFile {
  #view;
  #position = 0;

  /** @param {ArrayBuffer} inflated */
  constructor(inflated) {
    this.#view = new DataView(inflated);
  }

  /** @param {number} length */
  int8(length) {
    return new Int8Array(this.#view.buffer, this.#advance(length), length);
  }

  /** @param {number} length */
  int16(length) {
    return Int16Array.from({ length }, () => this.#view.getInt16(this.#advance(2), true));
  }

  /** @param {number} length */
  int32(length) {
    return Int32Array.from({ length }, () => this.#view.getInt32(this.#advance(4), true));
  }

  /** @param {number} size */
  #advance(size) {
    this.#position += size;
    return this.#position - size;
  }
}

/** @param {URL} url */
export async function fetchWeights(url) {
  try {
    const inflating = (await open(url)).stream().pipeThrough(new DecompressionStream("deflate"));
    return new WeightsFile(await new Response(inflating).arrayBuffer());
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : cause;
    throw new StreamcodecError(`cannot load the weights ${url}: ${reason}`, { cause });
  }
}

/** @param {URL} url */
async function open(url) {
  if (url.protocol === "file:") {
    const nodeOnly = "node:fs/promises"; // not a literal, which a bundler would try to resolve
    return new Blob([await (await import(nodeOnly)).readFile(url)]);
  }
  const response = await fetch(url);
  if (!response.ok) throw new Error(`HTTP status ${response.status}`);
  return response.blob();
}
