/** The server that this page came from: where its images are, and whether it is still there. */

import { Connection } from "../net/connection.js";
import { backOff } from "../net/transfer.js";

/** @typedef {{ name: string, fileSize: number }} Entry */

const IN_BATCHES = 1;

/** @param {string} name */
export function pathOf(name) {
  return `./${name.split("/").map(encodeURIComponent).join("/")}`;
}

/** @param {string} name */
export function imageUrl(name) {
  const url = new URL(pathOf(name), location.href);
  url.search = "mode=view"; // a file's own labels and colours, where `auto` would make them gray
  url.protocol = url.protocol.replace("http", "ws");
  return url;
}

/**
 * Yield the listing whenever the server is reached, and null whenever it is not.
 * @returns {AsyncGenerator<Entry[] | null>}
 */
export async function* listings() {
  for (let failures = 0; ; failures++) {
    const connection = new Connection(imageUrl(""));
    try {
      const entries = [];
      for await (const reply of connection.ask("list", [IN_BATCHES])) {
        if (reply.kind !== "entries") continue;
        for (const [, size, name] of reply.text.matchAll(/(\d+) ([^\0]*)\0/g)) {
          entries.push({ name, fileSize: Number(size) });
        }
      }
      failures = 0;
      yield entries;
      await connection.closed;
    } catch {
      connection.close();
    }
    yield null;
    await backOff(failures);
  }
}
