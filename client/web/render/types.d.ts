/** What the page and the worker tell each other. */

import type { Chunk } from "../net/transfer.js";
import type { LimitOptions } from "../types/decoder.js";
import type { Pyramid } from "./pyramid.js";

export interface Rectangle {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** Where the image lies on a canvas of `width` by `height`. All is in the canvas's own pixels. */
export interface View {
  width: number;
  height: number;
  left: number;
  top: number;
  scaleX: number;
  scaleY: number;
}

/** What to draw. `bytes` and `level` hide whatever has arrived beyond them. */
export interface RenderParams {
  view: View | null;
  smooth?: boolean;
  grid?: boolean;
  /** The page's own colours for labels, as in the element's attribute. */
  colours?: string;
  /** No more bytes will come. The worker ignores it, but a change of it asks for a frame. */
  isLast?: boolean;
  bytes?: number;
  level?: number;
}

export interface Header {
  width: number;
  height: number;
  mode: string;
  preset?: string;
  parameter?: number;
  lossy: boolean;
  /** In colour and scan mode. */
  channels?: number;
  /** Only a label map has one. */
  legend?: { isGray: boolean; dtype: string } | null;
  dpi: [number, number] | null;
}

export interface Tile extends Rectangle {
  level: number;
  complete: boolean;
}

/** What the first `bytes` bytes hold. */
export interface State {
  header: Header | null;
  tiles: Tile[];
  level: number;
  complete: boolean;
  bytes: number;
  /** Whether another frame would show more, without any new chunk. */
  isBehind: boolean;
  /** Whether more bytes are there than it shows, because code or weights are missing. */
  isWaiting: boolean;
  /** Whether it has no level's files yet. Then there is no frame, and the page draws the sketch. */
  lacksMode?: boolean;
  error: { name: string; message: string } | null;
}

/** The part of the canvas that the image covers, and its pixels. */
export interface Frame extends Rectangle {
  bitmap: ImageBitmap;
  /** The one that it was drawn for. */
  view: View;
}

/** A tile's pixels, as grays, or as red, green, blue and maybe a premultiplied alpha. */
export interface Layer extends Rectangle {
  channels: Pyramid[];
  /** The pixels that lie on the cutset. */
  grid: Pyramid | null;
}

/** A decoder for one file format. */
export interface Picture {
  /** It has `bytes` only if it shows fewer than it has had. */
  readonly state: Omit<State, "bytes" | "error"> & { bytes?: number };
  /** Take a chunk, and return the levels that it ends. */
  add(chunk: Chunk): { level: number; end: number }[];
  /** Get ready to draw the chunks so far, but do not wait long for a file. */
  ready(): Promise<void>;
  /** Wait for the next file that would let it show more. */
  loadNext?(): Promise<unknown>;
  /** Whether every tile has been drawn, from enough bytes to know its colours. */
  readonly isWhole?: boolean;
  /** The layers under a window. Some may lag or be missing; then `state` says that it is behind. */
  layers(window: Rectangle, params: RenderParams): Layer[];
}

export interface Options {
  format?: "stream" | "png";
  limits?: Partial<LimitOptions>;
  /** Free the decoder while nothing is drawn, and decode again if need be. */
  freeWhenIdle?: boolean;
  /** Send no frame in which a part of the picture is not drawn yet. */
  wholeFrames?: boolean;
}

/** A task for the worker, about one display's buffer. `chunks` are those that it has not had. */
export type Task =
  | ({ bufferId: number; options: Options; chunks: Chunk[]; params: RenderParams } & Command)
  | { bufferId: number; kind: "wait" }
  | { bufferId: number; kind: "close" };

export type Command =
  | { kind: "draw" }
  /** A PNG file. One for an `<img>` has square pixels, and is left out if it is too large for one. */
  | { kind: "picture"; isForImg?: boolean }
  | { kind: "stream" }
  | { kind: "label"; x: number; y: number }
  | { kind: "quit" };

export interface Result {
  state?: State;
  frame?: Frame | null;
  file?: Blob;
  label?: string | null;
}
