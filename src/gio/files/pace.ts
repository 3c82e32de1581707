import type { Signal } from '../../base/abort.js';
import * as runtime from '../../runtime/index.js';
import { wait } from '../sleep.js';

const LONGEST_TURN_MS = 6;

/** Makes a loop whose items are always ready yield to the main loop every few milliseconds. */
export class Pace {
  readonly #signal: Signal;
  #since = Date.now();
  #busy = 0;
  #items = 0;

  constructor(signal: Signal) {
    this.#signal = signal;
  }

  /** Records that the loop has been waiting until now, so that the time does not count as work. */
  resume(): void {
    this.#since = Date.now();
  }

  isDue(): boolean {
    const now = Date.now();
    this.#busy += Math.abs(now - this.#since);
    this.#since = now;
    if (++this.#items % 256 === 0) runtime.countGarbage(4);
    return this.#busy >= LONGEST_TURN_MS;
  }

  /** Waits for 1 ms. A timer of 0 would still starve lower-priority sources, such as drawing. */
  async pause(): Promise<void> {
    await wait(1, this.#signal);
    this.#busy = 0;
    this.resume();
  }
}
