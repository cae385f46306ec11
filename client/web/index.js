/** The streamcodec decoder with every mode loaded, so that all of it works synchronously. */

import { LOADABLE_MODES, loadMode } from "./codec/modes/index.js";

export * from "./codec/decoder.js";

await Promise.all(LOADABLE_MODES.map(loadMode));
