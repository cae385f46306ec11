/** Finds a phrase in a page's text, whatever its case, accents, long s and hyphens at line ends. */

/** @import { PageText } from "../codec/container/book-words.js" */

/**
 * @typedef {object} Hit
 * @property {number} page its index
 * @property {number} first the index of its first word
 * @property {number} last
 * @property {string[]} snippet the text before it, its own, and that after it
 */

const SNIPPET_WORDS = 4;
const BROKEN_WORD = /(?<=\p{L})[-\u00ac\u00ad\u2010\u2e17]\n+$/u;

/** @param {string} text */
export function folded(text) {
  return text
    .normalize("NFKD")
    .replace(/[\u0300-\u036f\u0591-\u05bd\u05bf-\u05c2\u0640\u064b-\u0652\p{Cf}]/gu, "")
    .toUpperCase()
    .replace(/[\u2018\u2019]/g, "'")
    .replace(/\s+/g, " ");
}

/**
 * @param {string} phrase folded
 * @param {PageText} pageText
 * @param {number} page
 * @returns {Hit[]}
 */
export function findIn(phrase, { text, starts }, page) {
  /** @type {(first: number, end: number) => string} */
  const between = (first, end) =>
    text.slice(starts[Math.max(first, 0)] ?? text.length, starts[end]);
  // A word that is broken at a line's end is sought whole, and as it stands.
  /** @type {Map<number, Hit>} */
  const hits = new Map();
  for (const joint of ["", "-"]) {
    let plain = "";
    const ends = starts.map((_, word) => {
      plain += folded(between(word, word + 1).replace(BROKEN_WORD, joint));
      return plain.length;
    });
    for (let at = plain.indexOf(phrase); at >= 0; at = plain.indexOf(phrase, at + phrase.length)) {
      const first = ends.findIndex((end) => end > at);
      const last = ends.findIndex((end) => end >= at + phrase.length);
      const cuts = [first - SNIPPET_WORDS, first, last + 1, last + 1 + SNIPPET_WORDS];
      const snippet = [0, 1, 2].map((part) => between(cuts[part], cuts[part + 1]));
      hits.set(first, { page, first, last, snippet });
    }
    if (!phrase.includes("-")) break;
  }
  return [...hits.values()].sort((a, b) => a.first - b.first);
}
