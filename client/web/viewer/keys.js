/** The keyboard. The page's list of keys describes this table. */

import { find } from "./dom.js";

const PAN = 80; // CSS pixels
const KEYS_OF_CONTROLS = /^(Arrow| $)/;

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
    const isShortcut =
      (event.ctrlKey || event.altKey || event.metaKey) && !"[]".includes(event.key);
    const isForControl = target.matches("input, button") && KEYS_OF_CONTROLS.test(event.key);
    if (!action || isShortcut || event.metaKey || isForControl || target.matches("select")) return;
    event.preventDefault();
    action();
  });
}
