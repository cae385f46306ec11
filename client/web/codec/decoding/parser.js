/** Bytes in, events out: the incremental parser that deals a stream's payloads to its tiles. */

import { TimeBudget } from "../container/estimate.js";
import { bindingOf, readHeader } from "../container/header.js";
import { Inbox } from "../container/inbox.js";
import { checkLimits } from "../container/limits.js";
import { readPacket } from "../container/packets.js";
import { tileRegions } from "../container/tiles.js";
import { WorkBudget } from "../container/work.js";
import { DamagedError, OptionError, TruncatedError } from "../errors.js";
import { codeOf } from "../modes/index.js";
import { SketchLayer } from "./sketch-layer.js";
import { ReceivedTile } from "./tiles.js";

/** @import { Header } from "../container/header.js" */
/** @import { Reading } from "../container/inbox.js" */
/** @import { LimitOptions } from "../../types/decoder.js" */

/**
 * A milestone. `end` is the number of bytes that it took to get there.
 * @typedef {{ type: "header" }
 *   | { type: "level", level: number, end: number }
 *   | { type: "end", end: number }} StreamEvent
 */

export class Parser {
  /** @type {Header | null} */
  header = null;
  /** @type {ReceivedTile[]} */
  tiles = [];
  /** The number of levels that are whole in every tile. */
  levels = 0;
  /** @type {number[]} the byte at which each of them ends */
  levelEnds = [];
  complete = false;
  received = 0;

  #inbox = new Inbox();
  #head = new Uint8Array(0);
  /** The tiles that the next level still waits for. */
  #awaited = 0;
  /** @type {StreamEvent[]} */
  #events = [];
  /** @type {unknown} */
  #error = null;
  /** @type {TimeBudget | null} */
  #time = null;
  #streamReading = this.#readStream();
  /** @type {Map<number, Reading<never>>} */
  #tileReadings = new Map();

  /** @param {LimitOptions} limits They may be replaced until the header has arrived. */
  constructor(limits) {
    this.limits = limits;
  }

  /** @param {Uint8Array} bytes */
  feed(bytes) {
    if (this.#tileReadings.size) {
      throw new OptionError("this decoder is fed by tile; go on with feedTile");
    }
    return this.#resume(this.#streamReading, bytes);
  }

  /**
   * @param {number} tile
   * @param {Uint8Array} bytes
   */
  feedTile(tile, bytes) {
    if (this.received > this.requireHeader().size && !this.#tileReadings.size) {
      throw new OptionError("this decoder has been fed more than the header; go on with feed");
    }
    const reading = this.#tileReadings.get(tile) ?? this.#readTile(tile);
    this.#tileReadings.set(tile, reading);
    return this.#resume(reading, bytes);
  }

  /** Return the header, or say why there is none. `held` more bytes wait to be fed. */
  requireHeader(held = 0) {
    if (this.header) return this.header;
    const received = this.received + held;
    const cut = `the stream ends inside its header, after ${received} bytes`;
    throw this.#error ?? new TruncatedError(received ? cut : "the stream is empty");
  }

  /** The deflated ICC profile, once it has arrived. */
  get profile() {
    return this.tiles[0]?.payloads.find(({ profile }) => profile)?.profile ?? null;
  }

  get #position() {
    return this.received - this.#inbox.unread;
  }

  /**
   * @param {Reading<never>} reading
   * @param {Uint8Array} bytes
   */
  #resume(reading, bytes) {
    this.received += bytes.length;
    if (this.#error) throw this.#error;
    this.#inbox.put(bytes);
    try {
      reading.next();
    } catch (error) {
      this.#error = error;
      throw error;
    }
    return this.#events.splice(0);
  }

  /** @returns {Reading<never>} */
  *#readStream() {
    this.#start(yield* readHeader(this.#inbox));
    while (!this.complete) {
      for (const [number, tile] of this.tiles.entries()) {
        if (tile.complete) continue;
        const start = this.#position;
        if (!(yield* this.#readPacket(number))) {
          throw damage(this.levels, `level ${this.levels} is damaged at byte ${start}`);
        }
      }
    }
    yield* this.#inbox.wait();
    const cause = `the stream ends at byte ${this.#position}, but more bytes follow it`;
    throw new DamagedError(cause, this.levels);
  }

  /**
   * @param {number} number
   * @returns {Reading<never>}
   */
  *#readTile(number) {
    const tile = this.tiles[number];
    while (!tile.complete) {
      if (!(yield* this.#readPacket(number))) {
        throw damage(tile.level + 1, `level ${tile.level + 1} of tile ${number} is damaged`);
      }
    }
    yield* this.#inbox.wait();
    throw new DamagedError(`tile ${number} has ended, but more bytes follow it`, tile.level + 1);
  }

  /** @param {Header} header */
  #start(header) {
    checkLimits(header, this.limits);
    this.#time = new TimeBudget(header, this.limits.maxSeconds);
    codeOf(header).value?.checkHeader(header);
    this.header = header;
    this.#head = bindingOf(header);
    const sketchLayer = new SketchLayer(header, this.#time.coversSketch);
    this.tiles = tileRegions(header).map((region) => new ReceivedTile(header, region, sketchLayer));
    this.#awaited = this.tiles.length;
    this.#events.push({ type: "header" });
  }

  /**
   * @param {number} number the tile's
   * @returns {Reading<boolean>} whether the packet is intact
   */
  *#readPacket(number) {
    const tile = this.tiles[number];
    const budgetOf = (/** @type {number} */ size) =>
      new WorkBudget(size, this.limits.maxWork, this.#time?.work(size) ?? 0);
    const profileSize = number || this.profile ? 0 : (tile.header.profileSize ?? 0);
    if (
      !(yield* readPacket(this.#inbox, this.#head, number, tile.payloads, budgetOf, profileSize))
    ) {
      tile.dropUnchecked();
      return false;
    }
    if (tile.level === this.levels) this.#awaited--;
    while (!this.#awaited && !this.complete) this.#endLevel();
    return true;
  }

  #endLevel() {
    const end = this.#position;
    this.levelEnds.push(end);
    this.#events.push({ type: "level", level: this.levels++, end });
    const goingOn = this.tiles.filter((tile) => !tile.complete || tile.level >= this.levels);
    this.#awaited = goingOn.filter((tile) => tile.level < this.levels).length;
    this.complete = goingOn.length === 0;
    if (this.complete) this.#events.push({ type: "end", end });
  }
}

/**
 * @param {number} level
 * @param {string} cause
 */
function damage(level, cause) {
  const intact = ["no level is", "level 0 is"][level] ?? `levels 0 to ${level - 1} are`;
  return new DamagedError(`${cause}; ${intact} intact`, level);
}
