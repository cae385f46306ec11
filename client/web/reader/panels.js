/** The panels for the contents and the search. On a phone they lie over the pages. */

import { create, find } from "../viewer/dom.js";

/** @import { OutlineEntry } from "../codec/container/book-words.js" */

const COVERS_PAGES = matchMedia("(max-width: 800px)");

/** @param {"contents" | "search" | null} name the one to show */
export function showPanel(name) {
  for (const each of ["contents", "search"]) {
    find(`#${each}`).hidden = each !== name;
    find(`#open-${each}`).setAttribute("aria-expanded", `${each === name}`);
  }
  find("main").inert = Boolean(name) && COVERS_PAGES.matches;
  (name ? find(`#${name} :is(a, input)`) : find("main"))?.focus();
}

COVERS_PAGES.onchange = () => {
  find("main").inert = COVERS_PAGES.matches && Boolean(find(".panel:not([hidden])"));
};

/**
 * @param {HTMLElement} text
 * @param {number} index of the page
 * @param {string} label
 * @param {() => void} go
 */
export function pageLink(text, index, label, go) {
  const link = Object.assign(create("a"), { href: `#page=${index + 1}` });
  text.dir = "auto";
  link.append(text, create("small", label));
  link.onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (COVERS_PAGES.matches) showPanel(null);
    go();
  };
  return link;
}

/**
 * @param {OutlineEntry[]} entries
 * @param {import("./pages.js").Pages} pages
 * @param {(index: number) => void} turnTo
 */
export function contentsList(entries, pages, turnTo) {
  const list = create("ol");
  for (const { title, page, children } of entries) {
    const [item, text] = [list.appendChild(create("li")), create("span", title)];
    item.append(
      page ? pageLink(text, page - 1, pages.labelOf(page - 1), () => turnTo(page - 1)) : text,
    );
    if (children.length) item.append(contentsList(children, pages, turnTo));
  }
  return list;
}
