/** The search: its form, the list of what it has found, and the steps from one match to the next. */

import { create, find, grouped, write } from "../viewer/dom.js";
import { manifest, textsFrom } from "./book.js";
import { findIn, folded } from "./finding.js";
import { pageLink } from "./panels.js";

/** @import { Hit } from "./finding.js" */

const MAX_HITS = 1000;
const FILES_AT_ONCE = 3;

export class Search {
  /** @type {Hit[]} */
  #hits = [];
  #chosen = -1;
  /** @type {Map<number, ReturnType<typeof textsFrom>>} by the first page of each file */
  #texts = new Map();
  #pages;
  #turnTo;

  /**
   * @param {import("./pages.js").Pages} pages
   * @param {(index: number) => void} turnTo
   */
  constructor(pages, turnTo) {
    this.#pages = pages;
    this.#turnTo = turnTo;
    find("#search form").onsubmit = (event) => {
      event.preventDefault();
      this.#run(folded(find("#query", document, HTMLInputElement).value).trim());
    };
    find("#previous-hit").onclick = () => this.step(-1);
    find("#next-hit").onclick = () => this.step(1);
    find("#end-search").onclick = () => this.end();
  }

  /** @param {number} direction */
  step(direction) {
    const count = this.#hits.length;
    if (count) this.#choose((Math.max(this.#chosen, -direction) + direction + count) % count);
  }

  end() {
    [this.#hits, this.#chosen] = [[], -1];
    find("#hits").replaceChildren();
    write(find("#found"), "");
    this.#show();
  }

  /** @param {string} phrase */
  async #run(phrase) {
    this.end();
    const [hits, { words, pages }] = [this.#hits, manifest];
    let unread = 0;
    for (let first = 0; phrase && words && first < pages; first += words.span) {
      write(find("#found"), `Searching page ${grouped(first + 1)} of ${grouped(pages)}…`);
      const [own] = Array.from({ length: FILES_AT_ONCE }, (_, i) =>
        this.#load(first + i * words.span),
      );
      const texts = await own;
      if (hits !== this.#hits) return;
      if (!texts) unread += Math.min(words.span, pages - first);
      const found = (texts ?? []).flatMap((text, index) => findIn(phrase, text, first + index));
      for (const hit of found.slice(0, MAX_HITS - hits.length)) this.#list(hit, hits.push(hit) - 1);
      this.#show();
      if (hits.length === MAX_HITS) break;
    }
    const count = hits.length === MAX_HITS ? `The first ${grouped(MAX_HITS)}` : hits.length || "No";
    const lost = unread ? `; the words of ${grouped(unread)} pages cannot be read` : "";
    if (phrase) write(find("#found"), `${count} ${count === 1 ? "match" : "matches"}${lost}`);
  }

  /** @param {number} first */
  async #load(first) {
    if (first >= manifest.pages || !manifest.words) return [];
    const texts = this.#texts.get(first) ?? textsFrom(manifest.words, first);
    this.#texts.set(first, texts);
    return texts.catch(() => void this.#texts.delete(first));
  }

  /**
   * @param {Hit} hit
   * @param {number} number
   */
  #list({ page, snippet: [before, own, after] }, number) {
    const text = create("span");
    text.append(before, create("b", own), after);
    const link = pageLink(text, page, this.#pages.labelOf(page), () => this.#choose(number));
    find("#hits").appendChild(create("li")).append(link);
  }

  /** @param {number} number */
  #choose(number) {
    this.#chosen = number;
    this.#turnTo(this.#hits[number].page);
    this.#show();
  }

  #show() {
    const count = grouped(this.#hits.length);
    find("#stepper").hidden = !this.#hits.length;
    write(find("#hit"), this.#chosen < 0 ? `${count} found` : `${this.#chosen + 1} of ${count}`);
    this.#pages.mark(this.#hits, this.#hits[this.#chosen]);
  }
}
