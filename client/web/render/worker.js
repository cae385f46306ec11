/** The worker. All decoding and resampling happens here, so the page never waits for it. */

import { render } from "./render.js";
import { SeekableBuffer } from "./seekable-buffer.js";
import { StreamPicture } from "./stream-picture.js";

/** @import { Options, Picture, Result, Task } from "./types.js" */

const IDLE_TIME = 5000; // milliseconds until an idle buffer may free its decoder

/** @type {Map<number, SeekableBuffer<Picture>>} */
const buffers = new Map();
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
 * The page sends a buffer's next task only after the result of the last, except after a `wait`.
 * @param {Task} task
 * @returns {Promise<Result>}
 */
async function perform(task) {
  if (task.kind === "label") {
    const picture = buffers.get(task.bufferId)?.picture;
    return { label: picture instanceof StreamPicture ? picture.labelAt(task.x, task.y) : null };
  }
  if (task.kind === "wait") {
    await buffers.get(task.bufferId)?.wait();
    return {};
  }
  clearTimeout(idleTimers.get(task.bufferId));
  idleTimers.delete(task.bufferId);
  if (task.kind === "close") {
    buffers.delete(task.bufferId);
    return {};
  }
  if (task.kind === "draw") {
    const buffer = buffers.get(task.bufferId) ?? (await newBuffer(task.options));
    buffers.set(task.bufferId, buffer);
    for (const chunk of task.chunks) buffer.chunks.push(chunk);
    await buffer.seek(task.params);
    const frame = buffer.state.lacksMode ? null : await render(buffer.picture, task.params);
    const { state } = buffer;
    if (task.options.freeWhenIdle && !state.isWaiting) {
      const timer = setTimeout(() => buffer.reset(), IDLE_TIME);
      idleTimers.set(task.bufferId, timer);
    }
    return { frame, state };
  }
  const buffer = buffers.get(task.bufferId);
  await buffer?.seek(task.params);
  const { header, tiles = [] } = buffer?.state ?? {};
  if (!header || !(buffer?.picture instanceof StreamPicture))
    throw new Error("nothing has arrived");
  const { pngFile, streamFile } = await import("./saving.js");
  if (task.kind === "stream") return { file: streamFile(buffer.consumed, tiles) };
  return { file: await pngFile(buffer.picture.image(task.params), header) };
}

/**
 * @param {Options} options
 * @returns {Promise<SeekableBuffer<Picture>>}
 */
async function newBuffer(options) {
  if (options.format !== "png") return new SeekableBuffer(() => new StreamPicture(options));
  const { PngPicture } = await import("./png-picture.js");
  return new SeekableBuffer(() => new PngPicture());
}
