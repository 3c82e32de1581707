import {
  abortable,
  type AbortSignalLike,
  combine,
  isAborted,
  WAIT_OPTIONS,
  type WaitOptions,
} from '../base/abort.js';
import * as check from '../base/check.js';
import { Gio } from '../base/libraries.js';
import { connectAll, keepAlive } from '../base/lifetime.js';
import { TureenError } from '../runtime/error.js';
import { Scope } from './scope.js';

/** `signal` ends the loop, and `timeout` is for each run. */
export interface PollOptions extends WaitOptions {
  /** Milliseconds from the end of one run to the start of the next. */
  interval: number;
  /** The most that failures double the interval to. By default 15 minutes, or four intervals. */
  maxDelay?: number;
}

export type PollResult<T> = { value: T; error?: undefined } | { value?: undefined; error: Error };

export type PollTask<T> = (signal: AbortSignalLike) => T | PromiseLike<T>;

const DEFAULT_MAX_DELAY_MS = 900_000;
/** The network monitor reports in bursts, and before routes are usable. */
const NETWORK_SETTLE_MS = 500;

/** When the next run is due. */
class Schedule {
  readonly #scope: Scope;
  readonly #interval: number;
  readonly #maxDelay: number;
  #failures = 0;
  #wasOffline: boolean;
  /** Whether the network has come back since the last run began. */
  #hasReturned = false;
  #hurry: (() => void) | undefined;

  constructor(scope: Scope, interval: number, maxDelay: number) {
    this.#scope = scope;
    this.#interval = interval;
    this.#maxDelay = maxDelay;
    const monitor = Gio.NetworkMonitor.get_default();
    this.#wasOffline = !monitor.get_network_available();
    scope.add(keepAlive(monitor, true));
    scope.add(connectAll(monitor, { 'network-changed': (up: boolean) => this.#onNetwork(up) }));
  }

  /** Call as a run ends. Resolves when the next may start. */
  next(error: Error | undefined): Promise<void> {
    this.#failures = error ? this.#failures + 1 : 0;
    const asked = error instanceof TureenError ? (error.retryAfter ?? 0) : 0;
    const backoff = Math.min(this.#interval * 2 ** this.#failures, this.#maxDelay);
    return new Promise(resolve => {
      const cancels: (() => void)[] = [];
      const due = (): void => {
        for (const cancel of cancels) cancel();
        this.#hasReturned = false;
        this.#hurry = undefined;
        resolve();
      };
      const dueIn = (delay: number): void => {
        cancels.push(this.#scope.setTimeout(due, Math.min(delay, check.LONGEST_DELAY)));
      };
      dueIn(Math.max(backoff, asked));
      // A server that has asked for a pause gets it.
      if (asked === 0) this.#hurry = () => dueIn(NETWORK_SETTLE_MS);
      if (this.#hasReturned) this.#hurryOnce();
    });
  }

  /** Routes change all day, so that alone is no reason for a poll that is working. */
  #onNetwork(isAvailable: boolean): void {
    if (isAvailable && (this.#wasOffline || this.#failures > 0)) {
      this.#hasReturned = true;
      this.#hurryOnce();
    }
    this.#wasOffline = !isAvailable;
  }

  #hurryOnce(): void {
    this.#hurry?.();
    this.#hurry = undefined;
  }
}

/** The result of one run, and what settles once the task has, which a timeout does not wait for. */
async function runOnce<T>(
  task: PollTask<T>,
  options: WaitOptions,
): Promise<[PollResult<T>, Promise<unknown>]> {
  const { signal, stop } = combine(options);
  const running = new Promise<T>(resolve => resolve(task(signal)));
  const settled = running.catch(() => undefined);
  try {
    return [{ value: await abortable(running, { signal }) }, settled];
  } catch (thrown) {
    const error = Object(thrown) === thrown ? (thrown as Error) : new Error(String(thrown));
    return [{ error }, settled];
  } finally {
    stop();
  }
}

async function* repeat<T>(
  task: PollTask<T>,
  { interval, maxDelay, signal: given, timeout }: Required<PollOptions>,
): AsyncGenerator<PollResult<T>, void> {
  const scope = new Scope({ signal: given });
  const { signal } = scope;
  try {
    const schedule = new Schedule(scope, interval, maxDelay);
    while (!isAborted(signal)) {
      const [result, settled] = await runOnce(task, { signal, timeout });
      if (isAborted(signal)) return;
      const due = Promise.all([schedule.next(result.error), settled]);
      yield result;
      // It rejects only if the signal aborts.
      await abortable(due, { signal }).catch(() => undefined);
    }
  } finally {
    scope.destroy();
  }
}

/**
 * Runs `task` now, and then at intervals, never two at once. The loop gets each value or error, and
 * ends when the signal aborts.
 */
export function poll<T>(
  task: PollTask<T>,
  options: PollOptions,
): AsyncGenerator<PollResult<T>, void> {
  check.callback('task', task);
  check.options('options', options, ['interval', 'maxDelay', ...WAIT_OPTIONS]);
  const { signal = null, timeout = Infinity } = options;
  const interval = Math.max(check.milliseconds('interval', options.interval), 1);
  const maxDelay =
    options.maxDelay === undefined
      ? Math.max(DEFAULT_MAX_DELAY_MS, interval * 4)
      : Math.max(check.milliseconds('maxDelay', options.maxDelay), interval);
  if (timeout !== Infinity) check.milliseconds('timeout', timeout);
  // For its check of the signal.
  isAborted(signal);
  return repeat(task, { interval, maxDelay, signal, timeout });
}
