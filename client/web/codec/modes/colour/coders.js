/**
 * Decodes a picture of one to four channels in rounds, a payload for each.
 * It knows nothing of headers and tiles, so scan mode decodes its layers with it too.
 */

import { clamp } from "../../bits.js";
import { CERTAIN, RangeDecoder } from "../../entropy/range-decoder.js";
import { PreambleReader } from "../gray/preamble.js";
import { MID_GRAY } from "../gray/tiles.js";
import { Plane, readyFor } from "./planes.js";
import { CHROMA_DEPTH, fromPlanes, isChroma, toPlanes } from "./transform.js";

/** @import { Payload } from "../../container/packets.js" */
/** @import { Palette } from "../gray/preamble.js" */
/** @import { Round, Shape } from "./schedule.js" */

const SAMPLES_PER_WORK_UNIT = 2;

/**
 * The most work that a picture can take, in rounds like those of `planRounds`.
 * @param {Shape} shape
 */
export function pictureCost({ width, height, channels }) {
  return Math.floor((width * height * channels) / SAMPLES_PER_WORK_UNIT);
}

/**
 * Draw what shows of a picture before any of its bytes: an opaque gray.
 * @param {Uint8Array} picture
 * @param {number} channels
 */
export function drawBlank(picture, channels) {
  picture.fill(MID_GRAY);
  if (channels % 2) return;
  for (let i = channels - 1; i < picture.length; i += channels) picture[i] = 255;
}

/** Decodes a picture's payloads as they arrive. A picture holds one pixel after another. */
export class PictureDecoder {
  finishedRounds = 0;
  #finishedPasses = 0;
  #guide;
  #hasPalettes;
  #keepsChannels = false;
  /** @type {PreambleReader[]} */
  #preambles = [];
  /** @type {Palette[]} */
  #palettes = [];
  /** @type {Plane[]} */
  #planes = [];
  #coder = new RangeDecoder();
  #round = 0;

  /**
   * @param {Shape} shape
   * @param {Round[]} rounds
   * @param {Uint8Array | null} guide a picture of the same shape, which the encoder had too
   */
  constructor(shape, rounds, guide = null, hasPalettes = true) {
    this.shape = shape;
    this.rounds = rounds;
    this.#guide = guide;
    this.#hasPalettes = hasPalettes;
  }

  /**
   * Take all that has arrived of a round's payload, and decode what it determines.
   * @param {number} number
   * @param {Pick<Payload, "bytes" | "size" | "whole">} payload
   */
  feed(number, payload) {
    if (number > this.#round) [this.#round, this.#coder] = [number, new RangeDecoder()];
    this.#coder.supply(payload);
    if (this.finishedRounds !== number || !(this.#planes.length || this.#start())) return;
    for (const pass of this.rounds[number].slice(this.#finishedPasses)) {
      readyFor(this.#planes, pass.plane, pass);
      const plane = this.#planes[pass.plane];
      if (!(plane.isFlat || plane.walk(pass, this.#coder))) return;
      this.#finishedPasses++;
    }
    [this.finishedRounds, this.#finishedPasses] = [number + 1, 0];
  }

  /**
   * Draw the picture so far. Once the rounds have reached a `maxError`, pass it to keep to it.
   * @param {Uint8Array} picture
   * @param {number | null} maxError
   */
  draw(picture, maxError = null) {
    if (this.#planes.length) fromPlanes([...this.#levels(maxError)], this.#keepsChannels, picture);
    else if (this.#guide) picture.set(this.#guide);
    else drawBlank(picture, this.shape.channels);
  }

  /** @param {number | null} maxError */
  *#levels(maxError) {
    const earlier = [];
    for (const plane of this.#planes) {
      const { lows, highs, references } = plane;
      const isKnown = plane.isFlat || maxError === 0;
      /** @type {Plane} */
      const shown = isKnown
        ? plane
        : plane.previewed({ references: earlier.slice(0, references.length) });
      earlier.push(shown.estimates);
      const levels = isKnown ? lows : shown.levels();
      for (let i = 0; maxError && i < levels.length; i++) {
        levels[i] = clamp(levels[i], highs[i] - maxError, lows[i] + maxError);
      }
      yield levels;
    }
  }

  /** Read what comes before the first pass, and return whether the bytes lasted. */
  #start() {
    const [{ channels }, coder] = [this.shape, this.#coder];
    if (!this.#preambles.length) {
      const keepsChannels = channels > 2 && coder.bit(CERTAIN / 2) === 1;
      if (coder.starved) return false;
      coder.endStep();
      this.#keepsChannels = keepsChannels;
      for (let number = 0; number < channels; number++) {
        const depth = isChroma(number, channels) && !keepsChannels ? CHROMA_DEPTH : 8;
        this.#preambles.push(new PreambleReader(depth, this.#hasPalettes));
      }
    }
    for (const preamble of this.#preambles.slice(this.#palettes.length)) {
      const palette = preamble.read(coder);
      if (!palette) return false;
      this.#palettes.push(palette);
    }
    const guides = this.#guide && toPlanes(this.#guide, channels, this.#keepsChannels);
    for (const [number, palette] of this.#palettes.entries()) {
      const references = isChroma(number, channels) ? this.#planes : [];
      const hasBase = this.#keepsChannels && references.length > 0;
      this.#planes.push(
        new Plane(this.shape, palette, references, hasBase, guides?.[number] ?? null),
      );
    }
    return true;
  }
}
