/** Small helpers for the viewer and the reader. Text only ever goes in as text, never as markup. */

/**
 * @template {Element} [T=HTMLElement]
 * @param {string} selector
 * @param {ParentNode} [parent]
 * @param {new () => T} [_type] what the page holds there, for the type checker
 */
export function find(selector, parent = document, _type = undefined) {
  return /** @type {T} */ (parent.querySelector(selector));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 */
export function create(tag, text = "", className = "") {
  return Object.assign(
    document.createElement(tag),
    { textContent: text },
    className && { className },
  );
}

/** @param {string} selector of a template */
export function copyOf(selector) {
  return document.importNode(find(selector, document, HTMLTemplateElement).content, true);
}

/**
 * Set an element's text, unless it is the same: a screen reader would announce it again.
 * @param {Element} element
 * @param {string} text
 */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {number} number */
export function grouped(number) {
  return number.toLocaleString("en");
}

/**
 * @param {Blob} file
 * @param {string} name
 */
export function save(file, name) {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
