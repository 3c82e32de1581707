import {
  abortable,
  type AbortSignalLike,
  combine,
  isAborted,
  WAIT_OPTIONS,
  type WaitOptions,
} from '../base/abort.js';
import * as check from '../base/check.js';
import { abortError, ignore } from '../base/errors.js';
import { doubled, pauseIn, Waiter } from './backoff.js';
import { failure, type Result } from './result.js';
import { Scope } from './scope.js';

/** `signal` ends the loop, and `timeout` applies to each run. */
export interface PollOptions extends WaitOptions {
  /** The milliseconds from the end of one run to the start of the next, or Infinity. */
  interval: number;
  /** The wait after a failure. Each further failure doubles it. The default is two intervals. */
  retryDelay?: number;
  /** The longest wait after a failure. The default is 15 minutes, or more for a long interval. */
  maxDelay?: number;
}

export type PollResult<T> = Result<T>;

export type PollTask<T> = (signal: AbortSignalLike) => T | PromiseLike<T>;

export interface Poll<T> extends AsyncGenerator<PollResult<T>, void> {
  /**
   * The interval. A change also applies to the current wait. With Infinity, the task runs again
   * only on `refresh`, or to retry after `retryDelay`.
   */
  interval: number;
  /** Runs the task now, or once more as soon as the run that is under way has ended. */
  refresh(): void;
}

const DEFAULT_MAX_DELAY_MS = 900_000;

const checkInterval = (value: number): number =>
  value === Infinity ? value : Math.max(check.milliseconds('interval', value), 1);

/** Decides when the next run is due. */
class Schedule {
  interval: number;
  waiter: Waiter | undefined;
  isRefreshed = false;
  readonly #retryDelay: number | undefined;
  readonly #maxDelay: number | undefined;
  #failures = 0;
  #asked = 0;
  #lastEnd = 0;

  constructor({ interval, retryDelay, maxDelay }: PollOptions) {
    this.interval = checkInterval(interval);
    if (retryDelay !== undefined) {
      this.#retryDelay = Math.max(check.milliseconds('retryDelay', retryDelay), 1);
    }
    if (maxDelay !== undefined) this.#maxDelay = check.milliseconds('maxDelay', maxDelay);
  }

  /** Records the end of a run, and resolves when the next run may start. */
  next(waiter: Waiter, error: Error | undefined): Promise<void> {
    this.#failures = error ? this.#failures + 1 : 0;
    this.#asked = pauseIn(error);
    this.#lastEnd = Date.now();
    waiter.isFailing = !!error;
    return this.isRefreshed ? waiter.wait(0) : waiter.wait(this.#delay(), this.#asked);
  }

  /** Applies a new interval, or a refresh, to the wait that is under way. */
  update(): void {
    const elapsed = Math.max(Date.now() - this.#lastEnd, 0);
    this.waiter?.reschedule(this.isRefreshed ? 0 : Math.max(this.#delay(), this.#asked) - elapsed);
  }

  #delay(): number {
    const { interval } = this;
    if (this.#failures === 0) return interval;
    const retryDelay = this.#retryDelay;
    const finite = interval < Infinity ? interval : 0;
    const usual = retryDelay === undefined ? interval * 4 : finite;
    const most = this.#maxDelay ?? Math.max(DEFAULT_MAX_DELAY_MS, usual);
    return doubled(
      this.#failures,
      retryDelay ?? interval * 2,
      Math.max(most, retryDelay ?? interval),
    );
  }
}

/** Returns the result of one run, and a promise for the task's end, which may follow a timeout. */
async function runOnce<T>(
  task: PollTask<T>,
  options: WaitOptions,
): Promise<[PollResult<T>, Promise<unknown>]> {
  const { signal, stop } = combine(options);
  const running = new Promise<T>(resolve => resolve(task(signal)));
  const result: PollResult<T> = await abortable(running, { signal }).then(
    value => ({ value }),
    failure,
  );
  stop();
  // A run that has failed may have other work under way, which nothing else would end.
  if (result.error) signal.abort(abortError('The run has failed'));
  return [result, running.catch(ignore)];
}

async function* runAll<T>(
  task: PollTask<T>,
  schedule: Schedule,
  { signal: given, timeout }: WaitOptions,
): AsyncGenerator<PollResult<T>, void> {
  const scope = new Scope({ signal: given });
  const { signal } = scope;
  const waiter = (schedule.waiter = new Waiter(signal));
  waiter.isFailing = false;
  try {
    while (!isAborted(signal)) {
      schedule.isRefreshed = false;
      const [result, settled] = await runOnce(task, { signal, timeout });
      if (isAborted(signal)) return;
      // The wait rejects only if the signal aborts.
      const due = schedule.next(waiter, result.error).catch(ignore);
      yield result;
      await abortable(Promise.all([due, settled]), { signal }).catch(ignore);
    }
  } finally {
    scope.destroy();
  }
}

/**
 * Runs `task` now and then at intervals, never twice at once. The loop gets each value or error,
 * and ends when the signal aborts.
 */
export function poll<T>(task: PollTask<T>, options: PollOptions): Poll<T> {
  check.callback('task', task);
  check.options('options', options, ['interval', 'retryDelay', 'maxDelay', ...WAIT_OPTIONS]);
  const { signal, timeout = Infinity } = options;
  const schedule = new Schedule(options);
  if (timeout !== Infinity) check.milliseconds('timeout', timeout);
  // This call throws if `signal` is not a valid signal.
  isAborted(signal);
  const controls = {
    get interval(): number {
      return schedule.interval;
    },
    set interval(value: number) {
      schedule.interval = checkInterval(value);
      schedule.update();
    },
    refresh(): void {
      schedule.isRefreshed = true;
      schedule.update();
    },
  };
  const loop = runAll(task, schedule, { signal, timeout });
  return Object.defineProperties(loop, Object.getOwnPropertyDescriptors(controls)) as Poll<T>;
}
