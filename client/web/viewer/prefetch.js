/** Prefetches level 0 of the next page, which makes it legible, while the user reads this one. */

import { sliceStream } from "../codec/container/group.js";
import { readHeader } from "../codec/container/header.js";
import { Inbox } from "../codec/container/inbox.js";
import { checkLimits } from "../codec/container/limits.js";
import { tileRegions } from "../codec/container/tiles.js";
import { RegionDownload } from "../net/socket.js";
import { Transfer } from "../net/transfer.js";

/** @import { Chunk, Listener } from "../net/transfer.js" */

/**
 * A download that has begun before its pane wants it.
 * @typedef {{ download: Transfer, handOver(listener: Listener): void }} HeadStart
 */

/** A larger page is viewed in parts, and it is not known yet which of them will be needed. */
const LIMITS = { maxPixels: 80e6, maxTiles: 64 };

/** A download whose chunks wait until a pane takes it over. */
export class Prefetch {
  /** @type {Chunk[]} */
  #chunks = [];
  /** @type {Listener} */
  #listener = {
    onChunk: (chunk) => void this.#chunks.push(chunk),
    onRestart: () => void this.#chunks.splice(0),
  };
  download;

  /**
   * @param {URL} url
   * @param {number} page
   * @param {RegionDownload["dictionaries"]} dictionaries
   */
  constructor(url, page, dictionaries) {
    this.download = new RegionDownload(url, {
      onChunk: (chunk) => this.#listener.onChunk(chunk),
      onRestart: () => this.#listener.onRestart(),
      onDrop: () => this.#listener.onDrop?.(),
    });
    Object.assign(this.download, { page, dictionaries });
  }

  /**
   * Fetch the header, and then level 0. A failure shows when the page is turned to.
   * @param {number | undefined} rate
   * @param {number} [level] for the next group of a stack, which is wanted whole
   */
  async start(rate, level = 0) {
    try {
      if (!(await this.download.fetch({ rate })) || !this.#chunks.length) return;
      const inbox = new Inbox();
      inbox.put(this.#chunks[0].data);
      const header = readHeader(inbox).next().value;
      if (!header) return;
      checkLimits(header, LIMITS);
      await this.download.fetch({ rate, level, tiles: [...tileRegions(header).keys()] });
    } catch {}
  }

  /** @param {Listener} listener it gets the chunks so far, and all that follow */
  handOver(listener) {
    this.download.pause();
    this.#listener = listener;
    for (const chunk of this.#chunks.splice(0)) listener.onChunk(chunk);
  }
}

/** Another slice of a group that has arrived whole. It differs only in its header. */
export class KnownSlice extends Transfer {
  download = this;
  #chunks;

  /**
   * @param {URL} url
   * @param {Chunk[]} group
   * @param {number} index of the slice in the group
   * @param {number} pages
   */
  constructor(url, [head, ...packets], index, pages) {
    super(url, { onChunk() {}, onRestart() {} });
    this.#chunks = [{ data: sliceStream(head.data, index) }, ...packets];
    this.size = this.#chunks.reduce((sum, { data }) => sum + data.length, 0);
    this.pages = pages;
  }

  async attempt() {}

  /** @param {Listener} listener */
  handOver(listener) {
    for (const chunk of this.#chunks) listener.onChunk(chunk);
  }
}
