/** The book that the page's manifest describes: where its pictures, words and details are. */

import { BookParts } from "../codec/container/book-parts.js";
import { bookDetails, pageTexts, pageWords } from "../codec/container/book-words.js";
import { find } from "../viewer/dom.js";
import { fetchPatiently } from "./link.js";

/**
 * Files of `span` pages each. The name, or else the number from 0, replaces "{}" in the URL.
 * @typedef {{ span: number, url: string, names?: string[] }} Files
 *
 * @typedef {object} Manifest
 * @property {number} pages
 * @property {[number, number][]} shapes runs of pages: how many, and their height over their width
 * @property {string} legible for each page a letter that tells the bytes of its glyphs; or none
 * @property {Files} pictures
 * @property {Files | null} words
 * @property {Record<string, unknown> | string} details as a book's metadata, or their URL
 * @property {string} language
 * @property {boolean} hasOutline
 * @property {boolean} hasMasters whether a page may go on far beyond its reading copy
 * @property {boolean} hasShelf
 */

const OPEN_FILES = 3;

/** @type {Manifest} */
export const manifest = JSON.parse(find("#manifest").textContent ?? "");

/** @type {Map<string, Promise<BookParts>>} the files of words that were used last */
const opened = new Map();
/** @type {Promise<ReturnType<typeof bookDetails>> | undefined} */
let details;

/**
 * A page's file, and its index in there.
 * @param {Files} files
 * @param {number} index of the page, from 0
 */
export function placeIn({ span, url, names }, index) {
  const number = Math.floor(index / span);
  return { url: url.replace("{}", names?.[number] ?? `${number}`), index: index % span };
}

/**
 * A few more bytes than a page needs to be legible, or NaN if that is not known.
 * @param {number} index
 */
export function legibleBytes(index) {
  return Math.ceil(1000 * 1.08 ** (manifest.legible.charCodeAt(index) - "?".charCodeAt(0)));
}

/** The page labels and the outline. Long ones are fetched when they are first asked for. */
export function loadDetails() {
  const given = manifest.details;
  const fetched = async (/** @type {string} */ url) =>
    JSON.parse(new TextDecoder().decode((await fetchPatiently(url)).bytes));
  details ??= (typeof given === "string" ? fetched(given) : Promise.resolve(given))
    .catch(() => ({}))
    .then((metadata) => bookDetails(metadata, manifest.pages));
  return details;
}

/** @param {number} page its index */
export async function wordsOf(page) {
  if (!manifest.words) return [];
  const { url, index } = placeIn(manifest.words, page);
  const parts = opened.get(url) ?? openParts(url);
  opened.delete(url);
  opened.set(url, parts);
  if (opened.size > OPEN_FILES) opened.delete([...opened.keys()][0]);
  return pageWords(await parts, index);
}

/**
 * The text of each page in one file of words. No box and no picture is fetched.
 * @param {Files} files
 * @param {number} first the index of its first page
 */
export async function textsFrom(files, first) {
  const texts = [];
  for await (const text of pageTexts(await openParts(placeIn(files, first).url))) texts.push(text);
  return texts;
}

/** @param {string} url */
function openParts(url) {
  /** @type {Uint8Array | undefined} all of the file, if the host has no ranges */
  let whole;
  return BookParts.open(async (start, end) => {
    if (!whole) {
      const { status, bytes } = await fetchPatiently(url, { range: `bytes=${start}-${end - 1}` });
      if (status === 206) return bytes;
      whole = bytes;
    }
    return whole.subarray(start, end);
  });
}
