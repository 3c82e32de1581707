import type { Signal } from '../base/abort.js';
import * as runtime from '../runtime/index.js';
import { wait } from './sleep.js';

const LONGEST_TURN_MS = 6;

/** Lets a loop whose items need no waiting give way to the main loop every few milliseconds. */
export class Pace {
  readonly #signal: Signal;
  #since = Date.now();
  #busy = 0;
  #items = 0;

  constructor(signal: Signal) {
    this.#signal = signal;
  }

  /** Says that the loop has been waiting until now, which does not count as work. */
  resume(): void {
    this.#since = Date.now();
  }

  isDue(): boolean {
    const now = Date.now();
    this.#busy += Math.abs(now - this.#since);
    this.#since = now;
    if (++this.#items % 256 === 0) runtime.noteWait();
    return this.#busy >= LONGEST_TURN_MS;
  }

  /** A timer of 0 would still keep out the sources of a lower priority, such as drawing. */
  async pause(): Promise<void> {
    await wait(1, this.#signal);
    this.#busy = 0;
    this.resume();
  }
}
