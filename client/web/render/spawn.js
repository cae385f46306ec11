/** Starts the worker from the files beside this one. The package for bundlers has another way. */

const WORKER = new URL("./worker.js", import.meta.url);

/** @returns {Promise<Worker>} */
export async function spawn() {
  // A worker must have the page's origin, but it may import from any other. To a content security
  // policy, a static import would be a worker again, while a dynamic one is a script.
  const code = `onmessage=e=>{onmessage=null;import("${WORKER}").then(()=>onmessage(e),reportError)}`;
  const script = new Blob([code], { type: "text/javascript" });
  const url = WORKER.origin === location.origin ? WORKER : URL.createObjectURL(script);
  return new Worker(url, { type: "module" });
}

/**
 * Whether the decoder's files are likely to compete with a stream for the link: they come from
 * its host, or it comes over a websocket, and this file was not in the cache.
 * @param {URL} url the stream's
 */
export function competesWithDecoder(url) {
  const [timing] = /** @type {PerformanceResourceTiming[]} */ (
    performance.getEntriesByName(import.meta.url)
  );
  // A host that hides the timing gives no size of the body either. Headers alone count as 300.
  const wasCached = timing?.encodedBodySize > 0 && timing.transferSize <= 300;
  return !wasCached && (url.origin === WORKER.origin || url.protocol.startsWith("ws"));
}
