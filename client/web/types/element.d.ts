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
  alt: string;
  /** "eager" or "lazy". */
  loading: string;
  /** Counted from 1. */
  page: number;
  /** To set one sets the attribute; to read one gives the size on the page. */
  width: number;
  height: number;
  level: number | null;
  maxBytes: number | null;
  /** "default" or "strict". */
  limits: string;
  maxPixels: number | null;
  maxWork: number | null;
  /** The page's own colours for labels, as in "0: transparent; 2: #f008; *: gold". */
  colours: string;
  readonly naturalWidth: number;
  readonly naturalHeight: number;
  /** Whether `load` or `error` has been fired for what is asked for now. */
  readonly complete: boolean;
  /** Load the picture, even a lazy one, and wait until it is finished. */
  decode(): Promise<void>;
  /** The label at a pixel of the image, or under a pointer; null if there is none. */
  labelAt(x: number, y: number): Promise<string | null>;
  labelAt(pointer: { clientX: number; clientY: number }): Promise<string | null>;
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

/** The properties that reflect attributes. */
export type Attributes = Pick<
  StreamcodecImage,
  | "src"
  | "alt"
  | "loading"
  | "page"
  | "width"
  | "height"
  | "level"
  | "maxBytes"
  | "limits"
  | "maxPixels"
  | "maxWork"
  | "colours"
>;

declare global {
  interface HTMLElementTagNameMap {
    "streamcodec-image": StreamcodecImage;
  }
}
