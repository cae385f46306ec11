/** The header of a stream: what it holds, and its bytes. */

import { DamagedError, StreamError, UnsupportedError } from "../errors.js";
import { crc16 } from "./checks.js";
import { legendSize, unpackLegend } from "./legend.js";

/** @import { Inbox, Reading } from "./inbox.js" */

/**
 * All that a decoder knows before the first packet.
 * @typedef {object} Header
 * @property {number} width
 * @property {number} height
 * @property {string} mode
 * @property {string} preset
 * @property {number} blockSize
 * @property {number} tileSize
 * @property {boolean} lossy whether the complete stream does not end exact
 * @property {number} parameter the preset gives it a meaning
 * @property {[number, number] | null} dpi across and down
 * @property {number} format the version that a decoder must know
 * @property {import("./legend.js").Legend} [legend] in label mode
 * @property {number} [channels] in colour and scan mode: gray, gray and alpha, RGB, or RGBA
 * @property {number} [profileSize] there too: the bytes that an ICC profile takes in the stream
 * @property {number} size the header's bytes
 */

/**
 * A mode's id is its place in this table, and a model's id its place in the mode's row.
 * A model is a preset in one version of the format, and no other version has its id.
 * @type {Record<string, [string, number][]>}
 */
const MODELS = {
  cutset: [
    ["default", 1],
    ["progressive", 1],
    ["hierarchical", 1],
    ["extended", 1],
    ["decision-bit", 1],
    ["basic", 1],
    ["default", 2],
  ],
  gray: [
    ["default", 1],
    ["full-range", 1],
  ],
  halftone: [
    ["default", 1],
    ["two-pass", 1],
    ["default", 2],
  ],
  text: [["default", 2]],
  labels: [
    ["default", 2],
    ["plain", 2],
    ["stack", 3],
  ],
  colour: [["default", 3]],
  scan: [
    ["default", 3],
    ["reading", 3],
  ],
};
export const MODES = Object.keys(MODELS);
/** The newest version of the format. Every earlier one is read too. */
export const VERSION = 3;
/** The model of a group of slices, and what a slice's index is worth in its `parameter`. */
export const [STACK, SLICE_UNIT] = ["stack", 256];

const MAGIC = [0x53, 0x54, 0x43];
const LOSSY = 0x80;
const HAS_DPI = 0x40;
const HAS_EXTRAS = 0x20;
const HAS_PROFILE = 0x80;
const COLOUR_MODES = ["colour", "scan"];
const MAX_CHANNELS = 4;
const DEFAULT_TILE_SIZE = 2048;
const MAX_TILE_SIZE = 16384;
const DPI_UNITS = 100;
const MAX_DPI = 1_000_000;
const LONGEST_NUMBER = 5;

/**
 * @param {Inbox} inbox
 * @returns {Reading<Header>}
 */
export function* readHeader(inbox) {
  /** @type {number[]} */
  const body = [];

  function* byte() {
    const value = yield* inbox.byte();
    body.push(value);
    return value;
  }

  function* number() {
    let value = 0;
    for (let place = 0; place < LONGEST_NUMBER; place++) {
      const digit = yield* byte();
      value += (digit & 0x7f) * 0x80 ** place;
      if (digit < 0x80) return value;
    }
    throw new DamagedError("the header is damaged: a number in it has no end");
  }

  for (const expected of MAGIC) {
    if ((yield* byte()) !== expected) {
      throw new StreamError('not a streamcodec stream: it does not begin with "STC"');
    }
  }
  const version = yield* byte();
  if (version < 1 || version > VERSION) {
    throw new UnsupportedError(
      `the stream has format version ${version}, and this release reads up to version ${VERSION}; ` +
        "upgrade streamcodec",
    );
  }
  const codec = yield* byte();
  const flags = yield* byte();
  const width = yield* number();
  const height = yield* number();
  const tileSize = flags & HAS_EXTRAS ? yield* number() : DEFAULT_TILE_SIZE;
  const parameter = flags & HAS_EXTRAS ? yield* number() : 0;
  /** @type {Header["dpi"]} */
  const dpi =
    flags & HAS_DPI ? [(yield* number()) / DPI_UNITS, (yield* number()) / DPI_UNITS] : null;
  const hasLegend = MODES[codec >> 5] === "labels" && version > 1;
  const legendStart = body.length;
  if (hasLegend) for (let left = legendSize(yield* byte()); --left; ) yield* byte();
  const hasChannels = COLOUR_MODES.includes(MODES[codec >> 5]) && version > 2;
  const form = hasChannels ? yield* byte() : 1;
  const channels = form & ~HAS_PROFILE;
  const profileSize = form & HAS_PROFILE ? yield* number() : 0;
  if ((yield* inbox.check(2)) !== crc16(Uint8Array.from(body))) {
    throw new DamagedError("the header is damaged: its check does not match");
  }

  if (!width || !height) {
    throw new StreamError(`the header gives an empty image of ${width}x${height} pixels`);
  }
  if (!tileSize || tileSize % 32 || tileSize > MAX_TILE_SIZE) {
    throw new StreamError(`the header gives an impossible tile size of ${tileSize}`);
  }
  if (dpi?.some((value) => !value || value > MAX_DPI)) {
    throw new StreamError(`the header gives an impossible resolution of ${dpi.join("x")} dpi`);
  }
  if (!channels || channels > MAX_CHANNELS) {
    throw new StreamError(`the header gives an impossible number of ${channels} channels`);
  }
  return Object.freeze({
    width,
    height,
    ...names(version, codec >> 5, codec & 0x1f),
    blockSize: (flags & 0x1f) + 1,
    tileSize,
    lossy: (flags & LOSSY) !== 0,
    parameter,
    dpi,
    format: version,
    ...(hasLegend && { legend: unpackLegend(body.slice(legendStart)) }),
    ...(hasChannels && { channels, profileSize }),
    size: body.length + 2,
  });
}

/**
 * Whether the stream begins with the sketch of a bilevel image.
 * @param {Header} header
 */
export function hasSketch({ format, legend, channels }) {
  return format > 1 && !legend && !channels;
}

/**
 * The header's shortest form, with its check.
 * @param {Header} header
 */
export function packHeader({ width, height, mode, preset, tileSize, parameter, dpi, ...header }) {
  let flags = (header.lossy ? LOSSY : 0) | (header.blockSize - 1);
  const numbers = [width, height];
  if (tileSize !== DEFAULT_TILE_SIZE || parameter) {
    flags |= HAS_EXTRAS;
    numbers.push(tileSize, parameter);
  }
  if (dpi) {
    flags |= HAS_DPI;
    numbers.push(...dpi.map((value) => Math.round(value * DPI_UNITS)));
  }
  const { format, channels, profileSize } = header;
  const model = MODELS[mode].findIndex(([name, version]) => name === preset && version === format);
  const codec = (MODES.indexOf(mode) << 5) | model;
  const fields = [...numbers.flatMap(packNumber), ...(header.legend?.packed ?? [])];
  if (channels) fields.push(channels | (profileSize ? HAS_PROFILE : 0));
  if (profileSize) fields.push(...packNumber(profileSize));
  const body = Uint8Array.of(...MAGIC, format, codec, flags, ...fields);
  const check = crc16(body);
  return Uint8Array.of(...body, check >> 8, check & 0xff);
}

/**
 * The bytes that each packet's check covers. All slices of a group have the same.
 * @param {Header} header
 */
export function bindingOf(header) {
  const { preset, parameter } = header;
  return packHeader(preset === STACK ? { ...header, parameter: parameter % SLICE_UNIT } : header);
}

/**
 * @param {number} version
 * @param {number} modeId
 * @param {number} modelId
 */
function names(version, modeId, modelId) {
  const mode = MODES[modeId];
  if (!mode) {
    throw new UnsupportedError(`the stream uses the unknown mode ${modeId}; upgrade streamcodec`);
  }
  const [preset, itsVersion] = MODELS[mode][modelId] ?? [];
  if (itsVersion !== version) {
    throw new UnsupportedError(
      `the stream uses the unknown ${mode} model ${modelId} of version ${version}; ` +
        "upgrade streamcodec",
    );
  }
  return { mode, preset };
}

/**
 * @param {number} value
 * @returns {number[]}
 */
function packNumber(value) {
  return value < 0x80 ? [value] : [0x80 + (value % 0x80), ...packNumber(Math.floor(value / 0x80))];
}
