/** The page's handle on one worker that decodes and draws. It starts when it is first needed. */

import * as errors from "../codec/errors.js";
import { Part } from "../codec/parts.js";
import { ConnectionFailedError } from "../net/errors.js";
import { spawn } from "./spawn.js";

/** @import { Result, Task } from "./types.js" */

export class Renderer {
  #worker = new Part(() => this.#start());

  /** Whether the worker's code has arrived and runs. */
  get isReady() {
    return this.#worker.isLoaded;
  }

  /** Load the worker's code, and wait for it. A failure is for `perform` to report. */
  async warmUp() {
    await this.#worker.load().catch(() => {});
  }

  /** @param {Task} task */
  async perform(task) {
    return ask(await this.#worker.load(), task);
  }

  async #start() {
    const worker = await spawn();
    await new Promise((resolve, reject) => {
      worker.onerror = () =>
        reject(new ConnectionFailedError("the decoder's worker cannot be loaded"));
      ask(worker, { kind: "close", bufferId: 0 }).then(resolve);
    });
    return worker;
  }
}

/**
 * @param {Worker} worker
 * @param {Task} task
 * @returns {Promise<Result>}
 */
function ask(worker, task) {
  return new Promise((resolve, reject) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = ({ data: { result, error } }) => {
      port1.close();
      if (error) reject(errorFrom(error));
      else resolve(result);
    };
    worker.postMessage(task, [port2]);
  });
}

/**
 * An error's class does not survive the way from a worker, so it is carried by its name.
 * @param {{ name: string, message: string }} description
 */
export function errorFrom({ name, message }) {
  const Kind = Object.values(errors).find((kind) => new kind(message).name === name);
  return Kind ? new Kind(message) : Object.assign(new errors.StreamcodecError(message), { name });
}
