/** The list of images. Only the cards in view exist, so a folder may be of any size. */

import { newCard } from "./card.js";
import { find, grouped, write } from "./dom.js";

/** @import { Entry } from "./server.js" */

const SPARE_CARDS = 3; // beyond each end of the view, for scrolling and the arrow keys
const MAX_WITHOUT_SEARCH = 12;
/** @type {Record<string, number>} */
const STEPS = {
  ArrowUp: -1,
  ArrowLeft: -1,
  ArrowDown: 1,
  ArrowRight: 1,
  Home: -Infinity,
  End: Infinity,
};

export class Gallery {
  #scroller = find("nav");
  #list = find("#gallery");
  #search = find("#search", document, HTMLInputElement);
  /** @type {Entry[]} */
  #entries = [];
  /** @type {Entry[]} those that the search finds */
  #found = [];
  /** @type {Map<string, HTMLElement>} */
  #cards = new Map();
  #selected = "";
  /** The one card that the Tab key stops at. The arrow keys lead to the others. */
  #tabStop = "";

  constructor() {
    this.#scroller.onscroll = () => this.#layOut();
    this.#list.onkeydown = (event) => this.#step(event);
    this.#search.oninput = () => {
      this.#filter();
      this.#scroller.scrollTo(0, 0);
    };
    new ResizeObserver(() => this.#layOut()).observe(this.#scroller);
  }

  /** @param {Entry[]} entries */
  show(entries) {
    this.#entries = entries;
    this.#search.hidden = entries.length <= MAX_WITHOUT_SEARCH && !this.#search.value;
    this.#search.placeholder = `Search ${grouped(entries.length)} images`;
    for (const [name, card] of this.#cards) if (card.dataset.state === "failed") this.#drop(name);
    this.#filter();
  }

  /** @param {string} name */
  select(name) {
    this.#selected = name;
    this.#reveal(name);
  }

  /** @param {KeyboardEvent} event */
  #step(event) {
    if (!(event.key in STEPS) || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    const from = Number(document.activeElement?.closest("li")?.ariaPosInSet) - 1;
    const { name } =
      this.#found[Math.min(Math.max(from + STEPS[event.key], 0), this.#found.length - 1)];
    this.#reveal(name);
    this.#cards.get(name)?.querySelector("a")?.focus();
  }

  /** @param {string} name */
  #reveal(name) {
    this.#tabStop = name;
    const place = this.#found.findIndex((entry) => entry.name === name);
    const { isRow, pitch, start, room } = this.#measure();
    const nearest = Math.min(Math.max(start, (place + 1) * pitch - room), place * pitch);
    if (place >= 0) this.#scroller.scrollTo({ [isRow ? "left" : "top"]: nearest });
    this.#layOut();
  }

  #filter() {
    const words = this.#search.value.toLowerCase().split(" ");
    const isFound = (/** @type {string} */ name) => words.every((word) => name.includes(word));
    this.#found = this.#entries.filter(({ name }) => isFound(name.toLowerCase()));
    write(find("#no-match"), this.#entries.length && !this.#found.length ? "No such image" : "");
    this.#list.style.setProperty("--count", String(this.#found.length));
    this.#layOut();
  }

  /** The style sheet decides whether the cards make a column or a row, and how far apart. */
  #measure() {
    const style = getComputedStyle(this.#list);
    const isRow = style.getPropertyValue("--direction").trim() === "row";
    const { scrollLeft, scrollTop, clientWidth, clientHeight } = this.#scroller;
    const [start, room] = isRow ? [scrollLeft, clientWidth] : [scrollTop, clientHeight];
    return { isRow, start, room, pitch: Number.parseFloat(style.getPropertyValue("--pitch")) };
  }

  #layOut() {
    const { pitch, start, room } = this.#measure();
    const first = Math.max(Math.floor(start / pitch) - SPARE_CARDS, 0);
    const inView = this.#found.slice(first, Math.ceil((start + room) / pitch) + SPARE_CARDS);
    const names = new Set(inView.map(({ name }) => name));
    for (const name of this.#cards.keys()) if (!names.has(name)) this.#drop(name);
    const tabStop = names.has(this.#tabStop)
      ? this.#tabStop
      : this.#found[Math.ceil(start / pitch)]?.name;
    inView.forEach((entry, i) => {
      const card = this.#cards.get(entry.name) ?? newCard(entry);
      this.#cards.set(entry.name, card);
      card.style.setProperty("--place", String(first + i));
      [card.ariaPosInSet, card.ariaSetSize] = [String(first + i + 1), String(this.#found.length)];
      find("a", card).tabIndex = entry.name === tabStop ? 0 : -1;
      find("a", card).ariaCurrent = entry.name === this.#selected ? "true" : null;
      if (this.#list.children[i] !== card) this.#list.insertBefore(card, this.#list.children[i]);
    });
  }

  /** @param {string} name */
  #drop(name) {
    this.#cards.get(name)?.remove();
    this.#cards.delete(name);
  }
}
