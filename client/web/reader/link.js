/** Whether the host can be reached, the notice that says so, and requests that wait for it. */

import { find, write } from "../viewer/dom.js";

const PAUSE = 1500; // milliseconds between two tries
const SILENCE = 15_000; // and until a host that does not answer counts as gone
const NOTICE = "The connection has dropped. The book goes on as soon as it is back.";

/** @type {Promise<void> | null} */
let checking = null;
let lastNews = 0;

/** Bytes have come, so the link is up. */
export function noteNews() {
  lastNews = Date.now();
  write(find("#notice"), "");
}

/** @param {number} since milliseconds */
export function isQuietFor(since) {
  return Date.now() - lastNews > since;
}

/** Wait until the host answers, with a notice for as long as it does not. */
export function hostIsBack() {
  checking ??= (async () => {
    do await new Promise((resolve) => setTimeout(resolve, PAUSE));
    while (!(await answers()));
    checking = null;
    noteNews();
  })();
  return checking;
}

async function answers() {
  const stop = new AbortController();
  setTimeout(() => stop.abort(), SILENCE);
  const asking = fetch(location.href, { method: "HEAD", cache: "no-store", signal: stop.signal });
  const isUp = await asking.then(isAnswer, () => false);
  if (!isUp && isQuietFor(PAUSE)) write(find("#notice"), NOTICE);
  return isUp;
}

/** @param {Response} response */
function isAnswer({ status }) {
  return status < 500 || status === 501;
}

/**
 * Fetch, and try again for as long as the link is down.
 * @param {string} url
 * @param {Record<string, string>} [headers]
 */
export async function fetchPatiently(url, headers) {
  for (; ; await hostIsBack()) {
    const response = await fetch(url, { headers }).catch(() => null);
    if (!(response && isAnswer(response))) continue;
    if (!response.ok) throw new Error(`the host answers with HTTP ${response.status}`);
    const body = await response.arrayBuffer().catch(() => null);
    if (body) return { status: response.status, bytes: new Uint8Array(body) };
  }
}
