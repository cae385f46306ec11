/** The keyboard. The page's list of keys describes this table. */

import { find } from "./dom.js";

const PAN = 80; // CSS pixels
const KEYS_OF_CONTROLS = [
  { keys: /./, controls: "[type=search]" },
  { keys: /^Arrow/, controls: "select, [type=range]" },
  { keys: /^ $/, controls: "select, button, [type=checkbox]" },
  { keys: /^\d$/, controls: "select" },
  { keys: /^(?!Page)/, controls: "[type=number]" },
  { keys: /^(Page|Home|End)/, controls: "select, [type=range], :root:has(#pager[hidden]) *" },
];

/**
 * @param {import("./player.js").Player} player
 * @param {(page: number) => void} turnTo
 */
export function followKeys(player, turnTo) {
  const press = (/** @type {string} */ selector) => () => find(selector).click();
  /** @type {Record<string, () => void>} */
  const actions = {
    " ": press("#play"),
    r: press("#replay"),
    k: press("#play-slices"),
    p: press("#race"),
    g: press("#grid"),
    s: press("#smooth"),
    "+": press("#zoom-in"),
    "=": press("#zoom-in"),
    "-": press("#zoom-out"),
    0: press("#fit"),
    1: () => player.camera.actualSize(),
    "[": () => player.step(-1),
    "]": () => player.step(1),
    pageup: () => turnTo(player.page - 1),
    pagedown: () => turnTo(player.page + 1),
    home: () => turnTo(1),
    end: () => turnTo(player.pages),
    arrowleft: () => player.camera.move({ dx: PAN }),
    arrowright: () => player.camera.move({ dx: -PAN }),
    arrowup: () => player.camera.move({ dy: PAN }),
    arrowdown: () => player.camera.move({ dy: -PAN }),
  };

  addEventListener("keydown", (event) => {
    const action = actions[event.key.toLowerCase()];
    const target = event.target instanceof Element ? event.target : document.body;
    // Many layouts need AltGr or Option for the brackets.
    const hasModifier = (event.ctrlKey || event.altKey) && !"[]".includes(event.key);
    const isForControl = KEYS_OF_CONTROLS.some(
      ({ keys, controls }) => keys.test(event.key) && target.matches(controls),
    );
    if (!action || hasModifier || event.metaKey || isForControl) return;
    event.preventDefault();
    action();
  });
}
