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

  /** All that has not been taken yet. */
  rest() {
    return new Uint8Array(this.#view.buffer, this.#position);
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

/**
 * A file's URL, or in the package for bundlers a module that holds the file in base 64.
 * @typedef {URL | (() => Promise<{ default: string }>)} Source
 */

/**
 * Files travel in the order in which they were asked for, so few at a time that a later one does
 * not take the link from an earlier one. Where waiting for a file takes longer than receiving it,
 * the link has room to spare, and the rest go at once.
 */
const NARROW_LINK_TURNS = 2;
let [turns, travelling] = [NARROW_LINK_TURNS, 0];
/** @type {((value?: unknown) => void)[]} */
const waiting = [];

function giveTurns() {
  for (; travelling < turns && waiting.length; travelling++) waiting.shift()?.();
}

/** @param {Source} source */
export async function fetchWeights(source) {
  await new Promise((start) => {
    waiting.push(start);
    giveTurns();
  });
  try {
    const inflating = (await open(source)).stream().pipeThrough(new DecompressionStream("deflate"));
    return new WeightsFile(await new Response(inflating).arrayBuffer());
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : cause;
    throw new StreamcodecError(`cannot load the weights ${source}: ${reason}`, { cause });
  } finally {
    travelling--;
    giveTurns();
  }
}

/** @param {Source} source */
async function open(source) {
  if (typeof source === "function") {
    const bytes = atob((await source()).default);
    return new Blob([Uint8Array.from(bytes, (byte) => byte.charCodeAt(0))]);
  }
  if (source.protocol === "file:") {
    // No bundler must try to resolve this.
    const nodeOnly = "node:fs/promises";
    const { readFile } = await import(/* webpackIgnore: true */ /* @vite-ignore */ nodeOnly);
    return new Blob([await readFile(source)]);
  }
  const asked = performance.now();
  const response = await fetch(source);
  if (!response.ok) throw new Error(`HTTP status ${response.status}`);
  const answered = performance.now();
  const file = await response.blob();
  turns = performance.now() - answered < answered - asked ? Infinity : NARROW_LINK_TURNS;
  return file;
}
