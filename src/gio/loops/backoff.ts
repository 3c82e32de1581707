// Computes and waits out the delays of retries, `poll`, `reconnect` and ReconnectingWebsocket.

import { type AbortSignalLike, onAbort } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { Gio } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';

/** The longest pause that a server may ask for. */
export const DAY_MS = 86_400_000;
/** A connection or a stream that lasts this long resets the backoff. */
export const STABLE_MS = 5000;
/** How long to let the network settle. Its monitor reports in bursts, before routes work. */
const NETWORK_SETTLE_MS = 300;

/** Checks `minDelay` and `maxDelay`. If only one is given, the other's default adapts to it. */
export function checkDelays(
  given: { minDelay?: number; maxDelay?: number },
  least: number,
  most: number,
): { minDelay: number; maxDelay: number } {
  const {
    minDelay = Math.min(least, given.maxDelay || least),
    maxDelay = Math.max(minDelay, most),
  } = given;
  return {
    minDelay: check.integer('minDelay', minDelay, 1, DAY_MS),
    maxDelay: check.integer('maxDelay', maxDelay, minDelay, DAY_MS),
  };
}

/** Returns `first`, doubled for each further failure in a row, up to `most`. */
export const doubled = (failures: number, first: number, most: number): number =>
  Math.min(first * 2 ** (failures - 1), most);

/** Returns a delay that doubles with each failure, with jitter so that clients spread out. */
export const backoff = (failures: number, least: number, most: number): number =>
  Math.ceil(Math.max((doubled(failures, 2 * least, most) * (1 + Math.random())) / 2, least));

/** Returns the pause in milliseconds that the server asked for in `error`, or 0. */
export const pauseIn = (error: unknown): number =>
  error instanceof TureenError ? Math.min(error.retryAfter ?? 0, DAY_MS) : 0;

/** Waits between the tries of one job, and cuts a wait short when the network returns. */
export class Waiter {
  /**
   * Whether the job is failing. Routes change all day, so only then does a change end a wait. A
   * return from being offline always does.
   */
  #isFailing = true;
  readonly #signal: AbortSignalLike;
  /** Whether the network has come back since the last wait ended. */
  #hasReturned = false;
  #onReturn: (() => void) | undefined;
  #endAfter: ((delay: number, least?: number) => void) | undefined;

  /** Watches the network until `signal` aborts. */
  constructor(signal: AbortSignalLike) {
    const monitor = Gio.NetworkMonitor.get_default();
    let wasOffline = !monitor.get_network_available();
    this.#signal = signal;
    if (signal.aborted) return;
    const stop = runtime.listen(monitor, 'network-changed', (isAvailable: boolean) => {
      if (isAvailable && (wasOffline || this.#isFailing) && !this.#hasReturned) {
        this.#hasReturned = true;
        this.#onReturn?.();
      }
      wasOffline = !isAvailable;
    });
    signal.addEventListener('abort', stop);
    signal.addEventListener('abort', runtime.keepAlive(monitor, { isPassive: true }));
  }

  /**
   * Waits for `delay` from the time `began`, or rejects on abort. The pause that a server `asked`
   * for is the minimum.
   */
  wait(delay: number, asked = 0, began = Date.now()): Promise<void> {
    return new Promise((resolve, reject) => {
      const timers: (() => void)[] = [];
      const clear = (): void => timers.splice(0).forEach(cancel => cancel());
      const end = (settle: () => void): void => {
        clear();
        stop();
        this.#hasReturned = false;
        this.#onReturn = this.#endAfter = undefined;
        settle();
      };
      const stop = onAbort(this.#signal, reason => end(() => reject(reason)));
      const add = (time: number): unknown =>
        time < Infinity &&
        timers.push(runtime.setTimer(Math.min(time, check.LONGEST_DELAY), () => end(resolve)));
      const left = (time: number): number => Math.max(time - Math.max(Date.now() - began, 0), 0);
      const hurry = (): unknown => add(Math.max(NETWORK_SETTLE_MS, left(asked)));
      this.#endAfter = (time, least = asked) => {
        clear();
        add(left(Math.max(time, least)));
        // The network's return does not end an endless wait.
        this.#onReturn = time < Infinity ? hurry : undefined;
        if (this.#hasReturned) this.#onReturn?.();
      };
      this.#endAfter(delay);
    });
  }

  /** Records that the job works, so that earlier changes of the network no longer count. */
  noteSuccess(): void {
    this.#isFailing = this.#hasReturned = false;
  }

  noteFailure(): void {
    this.#isFailing = true;
  }

  /** Gives the wait that is under way a new `delay`, which counts from the start of that wait. */
  reschedule(delay: number): void {
    this.#endAfter?.(delay);
  }

  /** Ends the wait that is under way, even if a server has asked for a pause. */
  skip(): void {
    this.#endAfter?.(0, 0);
  }
}
