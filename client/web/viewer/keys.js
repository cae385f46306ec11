/** The keyboard. The page's list of keys describes this table. */

import { find } from "./dom.js";

const PAN = 80; // CSS pixels
const KEYS_OF_CONTROLS = [
  { keys: /^Arrow/, controls: "select, [type=range]" },
  { keys: /^ $/, controls: "select, button, [type=checkbox]" },
  { keys: /^\d$/, controls: "select" },
];

/** @param {import("./player.js").Player} player */
export function followKeys(player) {
  const press = (/** @type {string} */ selector) => () => find(selector).click();
  /** @type {Record<string, () => void>} */
  const actions = {
    " ": press("#play"),
    r: press("#replay"),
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
