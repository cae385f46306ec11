/** Colour mode: pictures of up to four channels, progressive in all planes together. */

export { checkHeader } from "../gray/index.js";
export { TileDecoder } from "./tiles.js";
