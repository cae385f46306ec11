/** The worker. All decoding and resampling happens here, so the page never waits for it. */

import { render } from "./render.js";
import { pngFile, sizeForImg, streamFile } from "./saving.js";
import { SeekableBuffer } from "./seekable-buffer.js";
import { StreamPicture } from "./stream-picture.js";

/** @import { Command, Options, Picture, RenderParams, Result, Task } from "./types.js" */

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
  const { bufferId } = task;
  if (task.kind === "wait") {
    await buffers.get(bufferId)?.wait();
    return {};
  }
  clearTimeout(idleTimers.get(bufferId));
  idleTimers.delete(bufferId);
  if (task.kind === "quit") setTimeout(close);
  if (task.kind === "close" || task.kind === "quit") {
    buffers.delete(bufferId);
    return {};
  }
  const buffer = buffers.get(bufferId) ?? (await newBuffer(task.options));
  buffers.set(bufferId, buffer);
  for (const chunk of task.chunks) buffer.chunks.push(chunk);
  await buffer.seek(task.params, task.kind === "draw");
  try {
    if (task.kind !== "draw") return await answer(buffer, task);
    const { lacksMode } = buffer.state;
    const frame = lacksMode
      ? null
      : await render(buffer.picture, task.params, task.options.wholeFrames);
    return { frame, state: buffer.state };
  } finally {
    if (task.options.freeWhenIdle && !buffer.state.isWaiting) {
      const timer = setTimeout(() => buffer.reset(), IDLE_TIME);
      idleTimers.set(bufferId, timer);
    }
  }
}

/**
 * A label or a file, from what a buffer shows.
 * @param {SeekableBuffer<Picture>} buffer
 * @param {Command & { params: RenderParams }} task
 * @returns {Promise<Result>}
 */
async function answer({ picture, state: { header, tiles }, consumed }, task) {
  if (!header || !(picture instanceof StreamPicture)) throw new Error("nothing has arrived");
  if (task.kind === "label") return { label: picture.labelAt(task.x, task.y) };
  if (task.kind !== "picture") return { file: streamFile(consumed, tiles) };
  const size = task.isForImg ? sizeForImg(header) : header;
  return size ? { file: await pngFile(picture.image(task.params), header.dpi, size) } : {};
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
