/** Prints what the npm package at a URL exports, with just enough of a page to define an element. */

import { readFileSync } from "node:fs";

const root = `${process.argv[2]}/`;
const { name, exports } = JSON.parse(readFileSync(new URL("package.json", root)));
const defined = new Map();
globalThis.HTMLElement = class {};
globalThis.CSSStyleSheet = class {
  replaceSync() {}
};
globalThis.customElements = {
  get: (tag) => defined.get(tag),
  define: (...pair) => defined.set(...pair),
};

/** A class's members, with those that it inherits from other classes of ours. */
function membersOf(kind) {
  if (!kind.prototype || kind === Error || kind === HTMLElement) return {};
  const own = Object.getOwnPropertyDescriptors(kind.prototype);
  return { ...membersOf(Object.getPrototypeOf(kind)), ...own };
}

function describe(title, value) {
  console.log(`${title} is a ${typeof value}`);
  if (!value.prototype) return;
  if (value.prototype instanceof Error) {
    for (let base = value; base !== Error; base = Object.getPrototypeOf(base)) {
      console.log(`${title} is a ${new base("").name}`);
    }
  }
  for (const [member, { get, set }] of Object.entries(membersOf(value))) {
    if (member === "constructor" || member.endsWith("Callback")) continue;
    console.log(`${title}.${member} can be ${get ? "read" : "called"}`);
    if (set) console.log(`${title}.${member} can be set`);
  }
}

for (const entry of [".", "./decoder", "./element"]) {
  const module = await import(new URL(exports[entry].default ?? exports[entry], root));
  for (const [key, value] of Object.entries(module))
    describe(`${name}${entry.slice(1)} ${key}`, value);
}
for (const [tag, element] of defined) {
  for (const attribute of element.observedAttributes) console.log(`<${tag}> observes ${attribute}`);
}
