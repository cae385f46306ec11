/** The slider over the slices of a stack, and the button that plays them. */

import { find, write } from "./dom.js";

const FRAME_TIME = 1000 / 12; // milliseconds, unless decoding or the link is slower

export class Slices {
  #slider = find("#slice", document, HTMLInputElement);
  #button = find("#play-slices");
  #player;
  #show;
  #onRest;
  /** @type {ReturnType<typeof setInterval> | undefined} */
  #playing;
  /** @type {number | null} where the slider has gone while a slice was being decoded */
  #wanted = null;

  /**
   * @param {import("./player.js").Player} player
   * @param {(page: number) => void} show
   * @param {() => void} onRest the slice on show is there to stay
   */
  constructor(player, show, onRest) {
    this.#player = player;
    this.#show = show;
    this.#onRest = onRest;
    this.#slider.oninput = () => {
      this.stop();
      this.#wanted = this.#slider.valueAsNumber;
      this.report();
    };
    this.#slider.onchange = () => this.#settle(this.#slider.valueAsNumber);
    this.#button.onclick = () => (this.#playing ? this.#settle(player.page) : this.#play());
  }

  stop() {
    clearInterval(this.#playing);
    [this.#playing, this.#wanted] = [undefined, null];
    write(this.#button, "Play slices");
  }

  report() {
    const { isStack, page, pages } = this.#player;
    this.#slider.hidden = this.#button.hidden = !isStack;
    this.#slider.max = `${pages}`;
    this.#slider.value = `${this.#wanted ?? page}`;
    const wanted = this.#wanted;
    if (wanted === null || !this.#isReady) return;
    this.#wanted = null;
    if (wanted !== page) this.#show(wanted);
  }

  get #isReady() {
    const { stream } = this.#player;
    return Boolean(stream.error) || (stream.isFinished && !stream.display.state.isBehind);
  }

  #play() {
    const player = this.#player;
    if (!player.isStack) return;
    write(this.#button, "Stop");
    this.#playing = setInterval(() => {
      if (this.#isReady) this.#show((player.page % player.pages) + 1);
    }, FRAME_TIME);
  }

  /** @param {number} page */
  #settle(page) {
    this.stop();
    if (page !== this.#player.page) this.#show(page);
    this.#onRest();
  }
}
