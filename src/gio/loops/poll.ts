import {
  abortable,
  Aborter,
  type AbortSignalLike,
  isAborted,
  WAIT_OPTIONS,
  type WaitOptions,
  watch,
} from '../../base/abort.js';
import * as check from '../../base/check.js';
import { abortError, ignore } from '../../base/errors.js';
import { Scope } from '../scope.js';
import { doubled, pauseIn, Waiter } from './backoff.js';
import { beforeReturn } from './before-return.js';
import { failure, type Result } from './result.js';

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
  /**
   * Runs the task now, or once more as soon as the run that is under way has ended. With `restart`,
   * that run is aborted, and the loop does not get its result.
   */
  refresh(options?: { restart?: boolean }): void;
}

const DEFAULT_MAX_DELAY_MS = 900_000;

const checkInterval = (value: number): number =>
  value === Infinity ? value : Math.max(check.milliseconds('interval', value), 1);

/** Returns the wait after a run, which is the last of so many `failures` in a row. */
function delayAfter(failures: number, { interval, retryDelay, maxDelay }: PollOptions): number {
  if (failures === 0) return interval;
  const finite = interval < Infinity ? interval : 0;
  const usual = retryDelay === undefined ? interval * 4 : finite;
  const most = maxDelay ?? Math.max(DEFAULT_MAX_DELAY_MS, usual);
  return doubled(failures, retryDelay ?? interval * 2, Math.max(most, retryDelay ?? interval));
}

/** Returns the result of one run, and a promise for the task's end, which may follow a timeout. */
async function runOnce<T>(
  task: PollTask<T>,
  signal: Aborter,
  limits: WaitOptions,
): Promise<[PollResult<T>, Promise<unknown>]> {
  const stop = watch(limits, reason => signal.abort(reason));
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

/**
 * Runs `task` now and then at intervals, one run at a time. The loop gets each value or error,
 * and ends when the signal aborts.
 */
export function poll<T>(task: PollTask<T>, options: PollOptions): Poll<T> {
  check.callback('task', task);
  check.options('options', options, ['interval', 'retryDelay', 'maxDelay', ...WAIT_OPTIONS]);
  const { signal: given, timeout = Infinity, maxDelay } = options;
  let { retryDelay } = options;
  let interval = checkInterval(options.interval);
  if (retryDelay !== undefined) {
    retryDelay = Math.max(check.milliseconds('retryDelay', retryDelay), 1);
  }
  if (maxDelay !== undefined) check.milliseconds('maxDelay', maxDelay);
  if (timeout !== Infinity) check.milliseconds('timeout', timeout);

  const scope = new Scope({ signal: given });
  const { signal } = scope;
  let waiter: Waiter | undefined;
  let failures = 0;
  let isRefreshed = false;
  /** The signal of the run that is under way. */
  let running: Aborter | undefined;
  /** Ends the wait for a run that has timed out, but has not ended. */
  let abandon: () => void = ignore;
  const delay = (): number => delayAfter(failures, { interval, retryDelay, maxDelay });

  async function* runAll(): AsyncGenerator<PollResult<T>, void> {
    let run: Aborter | undefined;
    // The loop's body may still be reading a stream that the latest run has opened.
    scope.add(() => isAborted(given) && run?.abort(signal.reason));
    waiter = new Waiter(signal);
    waiter.noteSuccess();
    try {
      while (!isAborted(signal)) {
        isRefreshed = false;
        run = running = new Aborter();
        const [result, settled] = await runOnce(task, run, { signal, timeout });
        if (isAborted(signal)) return;
        // A restart does not wait for a task that ignores its signal.
        if (running !== run) continue;
        running = undefined;
        failures = result.error ? failures + 1 : 0;
        if (result.error) waiter.noteFailure();
        else waiter.noteSuccess();
        const ended = Date.now();
        const isOver = new Promise<unknown>(resolve => {
          abandon = () => resolve(undefined);
          void settled.then(resolve);
        });
        yield result;
        const due = waiter.wait(delay(), pauseIn(result.error), ended);
        if (isRefreshed) waiter.skip();
        // The wait rejects only if the signal aborts.
        await abortable(Promise.all([due, isOver]), { signal }).catch(ignore);
      }
    } finally {
      scope.destroy();
    }
  }

  const controls = {
    get interval(): number {
      return interval;
    },
    set interval(value: number) {
      interval = checkInterval(value);
      if (!isRefreshed) waiter?.reschedule(delay());
    },
    refresh(given: { restart?: boolean } = {}): void {
      const { restart = false } = check.options('options', given, ['restart']);
      if (check.boolean('restart', restart)) {
        const old = running;
        running = undefined;
        abandon();
        old?.abort(abortError('The run was restarted'));
      }
      isRefreshed = true;
      waiter?.skip();
    },
  };
  const loop = beforeReturn(runAll(), () => scope.destroy());
  return Object.defineProperties(loop, Object.getOwnPropertyDescriptors(controls)) as Poll<T>;
}
