/** The streamcodec decoder with every mode loaded, so that all of it works synchronously. */

import { MODES } from "./codec/container/header.js";
import { loadMode } from "./codec/decoder.js";

export * from "./codec/decoder.js";

await Promise.all(MODES.map(loadMode));
