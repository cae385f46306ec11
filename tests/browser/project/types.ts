import { DamagedError, Decoder } from "streamcodec";
import { loadMode } from "streamcodec/decoder";
import "streamcodec/element";

const element = document.createElement("streamcodec-image");
element.src = "page.stc";
element.addEventListener("progress", ({ detail }) => detail.bytes.toFixed());
// @ts-expect-error
element.src = 1;

const decoder = new Decoder({ maxPixels: 1e6 });
export const pixels: Uint8Array = decoder.image({ smooth: false }).data;
export const loading: Promise<void> = loadMode("cutset");
export const levels: number = new DamagedError("").intactLevels;
// @ts-expect-error
decoder.feed("text");
