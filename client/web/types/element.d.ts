/** The types of `streamcodec/element`. `check.ts` holds the code to them. */

import type { Header } from "./decoder.js";

export interface Progress {
  /** The finest whole level, or -1. */
  level: number;
  /** Those that the picture is made of. */
  bytes: number;
  /** The length of the whole stream, if it is known. */
  size: number | null;
  complete: boolean;
}

export class StreamcodecImage extends HTMLElement {
  src: string;
  readonly header: Pick<Header, "width" | "height" | "mode" | "lossy" | "dpi"> | null;
  /** How many pages the file has, or 0 until that is known. The attribute `page` picks one. */
  readonly pages: number;
  readonly progress: Progress;
  /** What the server lost in reading the image, such as colours or pages; or "". */
  readonly warning: string;
  addEventListener(
    type: "progress" | "load",
    listener: (this: StreamcodecImage, event: CustomEvent<Progress>) => unknown,
    options?: boolean | AddEventListenerOptions,
  ): void;
  addEventListener<K extends keyof HTMLElementEventMap>(
    type: K,
    listener: (this: StreamcodecImage, event: HTMLElementEventMap[K]) => unknown,
    options?: boolean | AddEventListenerOptions,
  ): void;
  addEventListener(
    type: string,
    listener: EventListenerOrEventListenerObject,
    options?: boolean | AddEventListenerOptions,
  ): void;
}

declare global {
  interface HTMLElementTagNameMap {
    "streamcodec-image": StreamcodecImage;
  }
}
