/** A book's words and details. docs/spec/words.md has the layout. */

import { LimitError, StreamError } from "../errors.js";
import { PartKind, textOf } from "./book-parts.js";
import { readBoxes } from "./word-boxes.js";

/**
 * @typedef {Pick<import("./book-parts.js").BookParts, "pages" | "count" | "item" | "items">} Parts
 * @typedef {{ text: string, starts: number[] }} PageText `starts` has the place of each word
 * @typedef {{ title: string, page: number | null, children: OutlineEntry[] }} OutlineEntry
 */

const [MAX_WORDS, MAX_OUTLINE_DEPTH] = [1 << 17, 32];
const JOINT = "\x1f"; // stands between two words that have no space between them
const RUN = "[^\0- \x7f-\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\\p{Cs}]+";

/** @param {Parts} book */
export function hasWords(book) {
  return book.count(PartKind.WORDS) > 0;
}

/**
 * The words of a page in reading order, with their boxes.
 * @param {Parts} book
 * @param {number} index of the page, from 0
 */
export async function pageWords(book, index) {
  if (!hasWords(book)) return [];
  const kinds = [PartKind.WORDS, PartKind.BOXES];
  const [text, boxes] = await Promise.all(kinds.map((kind) => itemOf(book, kind, index)));
  return text.length ? readBoxes(boxes, unplaced(text)) : [];
}

/**
 * @param {Parts} book
 * @param {number} index of the page, from 0
 */
export async function pageText(book, index) {
  return joinedText(hasWords(book) ? unplaced(await itemOf(book, PartKind.WORDS, index)) : []);
}

/**
 * The text of every page, fetched at once and without the boxes.
 * @param {Parts} book
 */
export async function* pageTexts(book) {
  if (!hasWords(book)) return;
  checkCount(book, PartKind.WORDS);
  for await (const item of book.items(PartKind.WORDS)) yield joinedText(unplaced(item));
}

/**
 * Metadata may hold anything. What is not of the expected type counts as absent.
 * @param {Record<string, unknown>} metadata
 * @param {number} pages
 */
export function bookDetails({ title, author, language, labels, outline }, pages) {
  return {
    title: lineOf(title),
    author: lineOf(author),
    language: lineOf(language),
    labels: Array.isArray(labels) && labels.length === pages ? labels.map(lineOf) : null,
    outline: outlineOf(outline, pages, MAX_OUTLINE_DEPTH),
  };
}

/** @param {unknown} value */
function lineOf(value) {
  return typeof value === "string" ? (value.match(new RegExp(RUN, "gu")) ?? []).join(" ") : "";
}

/**
 * @param {unknown} entries
 * @param {number} pages
 * @param {number} levels
 * @returns {OutlineEntry[]}
 */
function outlineOf(entries, pages, levels) {
  if (!(levels && Array.isArray(entries))) return [];
  return entries
    .filter((entry) => Object(entry) === entry && !Array.isArray(entry))
    .map(({ title, page, children }) => ({
      title: lineOf(title),
      page: Number.isInteger(page) && page >= 1 && page <= pages ? page : null,
      children: outlineOf(children, pages, levels - 1),
    }));
}

/**
 * @param {Parts} book
 * @param {number} kind
 */
function checkCount(book, kind) {
  if (book.count(kind) !== book.pages) {
    throw new StreamError("the book's words do not fit its pages");
  }
}

/**
 * @param {Parts} book
 * @param {number} kind
 * @param {number} index
 */
async function itemOf(book, kind, index) {
  checkCount(book, kind);
  return book.item(kind, index);
}

/** @param {Uint8Array} item */
function unplaced(item) {
  const text = item.length ? `${textOf(item)}\n\n` : "";
  const word = new RegExp(`(${RUN})(\n\n|[\n ${JOINT}])`, "uy");
  const words = [];
  while (word.lastIndex < text.length) {
    const found = word.exec(text);
    if (!found)
      throw new StreamError("the text of a page has an empty word or a control character");
    if (words.length === MAX_WORDS) throw new LimitError(`a page has more than ${MAX_WORDS} words`);
    words.push({ text: found[1], after: found[2] === JOINT ? "" : found[2] });
  }
  return words;
}

/**
 * @param {{ text: string, after: string }[]} words
 * @returns {PageText}
 */
function joinedText(words) {
  let text = "";
  const starts = [];
  for (const word of words) {
    starts.push(text.length);
    text += word.text + word.after;
  }
  return { text, starts };
}
