import { GLib } from '../../base/libraries.js';
import * as runtime from '../../runtime/index.js';
import { toNumber } from '../../runtime/numbers.js';

const monotonicTime = (): number => toNumber(GLib.get_monotonic_time()) / 1000;

/** A time limit that is cheap to move, since its timer is replaced only if it would come too late. */
export class Deadline {
  #due = Infinity;
  #action: (() => void) | undefined;
  #timerDue = Infinity;
  #cancelTimer: (() => void) | undefined;

  set(milliseconds: number, action: () => void): void {
    this.#action = action;
    this.#due = monotonicTime() + milliseconds;
    if (this.#due < this.#timerDue) this.#startTimer(milliseconds);
  }

  /** Removes the limit for now. */
  lift(): void {
    this.#action = undefined;
  }

  /** Removes the limit and its timer. */
  cancel(): void {
    this.#cancelTimer?.();
    this.#action = this.#cancelTimer = undefined;
    this.#timerDue = Infinity;
  }

  #startTimer(milliseconds: number): void {
    this.#cancelTimer?.();
    this.#timerDue = this.#due;
    this.#cancelTimer = runtime.setTimer(milliseconds, () => {
      const [action, left] = [this.#action, this.#due - monotonicTime()];
      if (action && left > 0) this.#startTimer(left);
      else {
        this.cancel();
        action?.();
      }
    });
  }
}
