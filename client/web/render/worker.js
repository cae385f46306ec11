/** The worker. All decoding and resampling happens here, so the page never waits for it. */

import { Reel } from "./reel.js";
import { render } from "./render.js";
import { StreamPicture } from "./stream-picture.js";

/** @import { Options, Picture, Result, Task } from "./types.js" */

const IDLE_TIME = 5000; // milliseconds until a frugal reel frees its decoder

/** @type {Map<number, Reel<Picture>>} */
const reels = new Map();
/** @type {Map<number, ReturnType<typeof setTimeout>>} */
const idleTimers = new Map();

// WebKit runs this file a second time when a mode imports from it, which must change nothing.
self.onmessage ??= async (/** @type {MessageEvent<Task>} */ { data: task, ports: [port] }) => {
  try {
    const result = await perform(task);
    port.postMessage({ result }, result.frame ? [result.frame.bitmap] : []);
  } catch (error) {
    const { name, message } = /** @type {Error} */ (error);
    port.postMessage({ error: { name, message } });
  }
};

/**
 * The page sends a reel's next task only after the result of the last, except after a `wait`.
 * @param {Task} task
 * @returns {Promise<Result>}
 */
async function perform(task) {
  if (task.kind === "label") {
    const picture = reels.get(task.reel)?.picture;
    return { label: picture instanceof StreamPicture ? picture.labelAt(task.x, task.y) : null };
  }
  if (task.kind === "wait") {
    await reels.get(task.reel)?.wait();
    return {};
  }
  clearTimeout(idleTimers.get(task.reel));
  idleTimers.delete(task.reel);
  if (task.kind === "close") {
    reels.delete(task.reel);
    return {};
  }
  if (task.kind === "draw") {
    const reel = reels.get(task.reel) ?? (await newReel(task.options));
    reels.set(task.reel, reel);
    for (const chunk of task.chunks) reel.chunks.push(chunk);
    await reel.wind(task.look);
    const frame = reel.state.lacksMode ? null : await render(reel.picture, task.look);
    const { state } = reel;
    if (task.options.frugal && !state.isWaiting) {
      const timer = setTimeout(() => reel.rewind(), IDLE_TIME);
      idleTimers.set(task.reel, timer);
    }
    return { frame, state };
  }
  const reel = reels.get(task.reel);
  await reel?.wind(task.look);
  const { header, tiles = [] } = reel?.state ?? {};
  if (!header || !(reel?.picture instanceof StreamPicture)) throw new Error("nothing has arrived");
  const { pngFile, streamFile } = await import("./files.js");
  if (task.kind === "stream") return { file: streamFile(reel.played, tiles) };
  return { file: await pngFile(reel.picture.image(task.look), header) };
}

/**
 * @param {Options} options
 * @returns {Promise<Reel<Picture>>}
 */
async function newReel(options) {
  if (options.format !== "png") return new Reel(() => new StreamPicture(options));
  const { PngPicture } = await import("./png-picture.js");
  return new Reel(() => new PngPicture());
}
