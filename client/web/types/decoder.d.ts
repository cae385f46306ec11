/** The types of `streamcodec` and `streamcodec/decoder`. `check.ts` holds the code to them. */

export type Bytes = ArrayBuffer | ArrayBufferView;

/** A rectangle of pixels, measured from the top left corner. */
export interface Region {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** What the labels of a label map are. */
export interface Legend {
  /** The type of a sample, in numpy's notation, such as "<u2". */
  dtype: string;
  channels: number;
  sampleBytes: number;
  /** Entries of the palette, or 0. */
  colours: number;
  /** The labels are brightnesses, to be shown as such. */
  isGray: boolean;
  packed: number[];
}

/** A label map's values, in the type of Python's array. Bools are 0 and 1. */
export type Labels =
  | Uint8Array
  | Int8Array
  | Uint16Array
  | Int16Array
  | Uint32Array
  | Int32Array
  | BigUint64Array
  | BigInt64Array;

/** All that a decoder knows before the first packet. */
export interface Header {
  width: number;
  height: number;
  mode: string;
  preset: string;
  blockSize: number;
  tileSize: number;
  /** Whether the complete stream does not end exact. */
  lossy: boolean;
  parameter: number;
  /** Across and down. */
  dpi: [number, number] | null;
  /** The version that a decoder must know. */
  format: number;
  /** In label mode. */
  legend?: Legend;
  /** In colour and scan mode: 1 for gray, 2 with alpha, 3 for RGB, 4 with alpha. */
  channels?: number;
  /** There too: the bytes that an ICC profile takes in the stream. */
  profileSize?: number;
  /** The header's own bytes. */
  size: number;
}

/** A milestone. `end` is the number of bytes that it took to get there. */
export type StreamEvent =
  { type: "header" } | { type: "level"; level: number; end: number } | { type: "end"; end: number };

/** One byte a pixel in raster order, from 0 for black to 255 for white. */
export interface Picture {
  width: number;
  height: number;
  data: Uint8Array;
  /** In colour, scan and label mode, the colours of which `data` has the brightness. */
  rgba?: Uint8ClampedArray;
  /** From `image` in label mode: the values, in C order. */
  labels?: Labels;
}

/** A tile's own buffers. Rows from `top` up to, but not including, `bottom` have changed. */
export interface Drawing extends Region, Picture {
  top: number;
  bottom: number;
  grid: Uint8Array | null;
}

export interface DrawingOptions {
  smooth?: boolean;
  /** Leave out the levels beyond `drawableLevels`, which are otherwise an error. */
  partial?: boolean;
}

/** All the limits among a decoder's options. */
export type LimitOptions = Record<
  "maxPixels" | "maxTiles" | "maxPages" | "maxWork" | "maxSeconds",
  number
>;

export const Limits: {
  /** A decoder's options for streams from strangers: 10 KB take at most 5 seconds and 1 GB. */
  strict(): LimitOptions;
};

/** Decodes a stream as it arrives. `feed` takes bytes, and `image` draws what is known. */
export class Decoder {
  /** Of a book it decodes one `page`, counted from 1. */
  constructor(options?: {
    maxPixels?: number;
    maxTiles?: number;
    maxPages?: number;
    /** What each byte of a tile may ask for, in about the time of one pixel. */
    maxWork?: number;
    /** The estimated time to decode each 10 KB of a stream or a book. */
    maxSeconds?: number;
    page?: number;
  });
  /** How many pages the stream has, once that is known. */
  readonly pages: number | null;
  readonly header: Header | null;
  readonly tiles: (Region & { level: number; complete: boolean })[];
  /** The finest level that has arrived whole, or -1. */
  readonly level: number;
  readonly complete: boolean;
  readonly bytesReceived: number;
  /** The ICC profile in zlib's format, as in a PNG file. Null until it has arrived, or if none does. */
  readonly deflatedProfile: Uint8Array | null;
  /** The levels whose code and weights are there: Infinity if nothing is missing so far. */
  readonly drawableLevels: number;
  /** The bytes that a `partial` picture shows. */
  readonly drawableBytes: number;
  /** Fetch what the bytes so far need, and wait for the first of it. False if nothing is missing. */
  loadNext(): Promise<boolean>;
  feed(bytes: Bytes): StreamEvent[];
  feedTile(tile: number, bytes: Bytes): StreamEvent[];
  image(options?: DrawingOptions & { region?: Region }): Picture;
  /** A pixel's label in words, or null unless this is a label map whose mode is loaded. */
  labelAt(x: number, y: number): string | null;
  renderTile(tile: number, options?: DrawingOptions & { grid?: boolean }): Drawing;
}

/** The bytes of a book from `start` up to `end`, and fewer only if the book ends before that. */
export type Read = (start: number, end: number) => Uint8Array | Promise<Uint8Array>;

export interface PageSize {
  width: number;
  height: number;
  dpi: [number, number] | null;
}

export const PartKind: Record<
  "METADATA" | "SIZES" | "NAMES" | "VOLUME" | "WORDS" | "BOXES",
  number
>;

/** Reads what is asked for of a book's optional parts, and none of its pages. */
export interface BookParts {
  readonly pages: number;
  readonly isStack: boolean;
  /** It is empty if the book has none. */
  metadata(): Promise<Record<string, unknown>>;
  /** That of every page, if the book lists them. */
  sizes(): Promise<PageSize[] | null>;
  /** That of every page, if this is a data set. */
  names(): Promise<string[] | null>;
  /** How many items a part has. That is 0 if the book lacks it. */
  count(kind: number): number;
  /** One item of a part, counted from 0. */
  item(kind: number, number: number): Promise<Uint8Array<ArrayBuffer>>;
  /** All items of a part, of which the bytes are fetched at once. */
  items(kind: number): AsyncGenerator<Uint8Array<ArrayBuffer>, void>;
}

export const BookParts: {
  open(source: Read | Uint8Array, limits?: { maxPages?: number }): Promise<BookParts>;
};

export interface Word {
  text: string;
  /** In the page's pixels. */
  box: [x: number, y: number, width: number, height: number];
  /** Nothing, a space, the end of a line, or two of those at the end of a paragraph. */
  after: string;
  /** The clockwise turn of its line: 0, 90, 180 or 270. */
  angle: number;
  rtl: boolean;
}

export interface PageText {
  text: string;
  /** Where each word begins in it. */
  starts: number[];
}

export interface OutlineEntry {
  title: string;
  /** Counted from 1. */
  page: number | null;
  children: OutlineEntry[];
}

export function hasWords(book: BookParts): boolean;
/** The words of a page, counted from 0, in reading order. */
export function pageWords(book: BookParts, index: number): Promise<Word[]>;
export function pageText(book: BookParts, index: number): Promise<PageText>;
/** The text of every page, fetched at once and without the boxes. */
export function pageTexts(book: BookParts): AsyncIterable<PageText>;
/** What a book's metadata says of it. A value of the wrong type counts as absent. */
export function bookDetails(
  metadata: Record<string, unknown>,
  pages: number,
): {
  title: string;
  author: string;
  language: string;
  labels: string[] | null;
  outline: OutlineEntry[];
};

/** Fetch all code and weights of a mode. */
export function loadMode(name: string): Promise<void>;

export class StreamcodecError extends Error {}
export class OptionError extends StreamcodecError {}
export class StreamError extends StreamcodecError {}
export class TruncatedError extends StreamError {}
export class UnsupportedError extends StreamError {}
export class LimitError extends StreamError {}
export class DamagedError extends StreamError {
  constructor(message: string, intactLevels?: number);
  intactLevels: number;
}
