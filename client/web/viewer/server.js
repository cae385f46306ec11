/** The server that this page came from: where its images are, and whether it is still there. */

import { Connection } from "../link/connection.js";
import { backOff } from "../link/download.js";

/** @typedef {{ name: string, fileSize: number }} Entry */

const FIRST_ENTRIES = 100;

/** @param {string} name */
export function imageUrl(name) {
  const url = new URL(`./${name.split("/").map(encodeURIComponent).join("/")}`, location.href);
  url.protocol = url.protocol.replace("http", "ws");
  return url;
}

/**
 * Yield the listing whenever the server is reached, and null whenever it is not. Of a long one,
 * the start comes first.
 * @returns {AsyncGenerator<Entry[] | null>}
 */
export async function* listings() {
  for (let failures = 0; ; failures++) {
    const connection = new Connection(imageUrl(""));
    try {
      const entries = [];
      for await (const reply of connection.ask("list")) {
        if (reply.kind === "entry" && entries.push(reply) === FIRST_ENTRIES) yield [...entries];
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
