import {
  abortable,
  type AbortSignalLike,
  isAborted,
  WAIT_OPTIONS,
  type WaitOptions,
} from '../../base/abort.js';
import * as check from '../../base/check.js';
import { ignore } from '../../base/errors.js';
import { Scope } from '../scope.js';
import { backoff, checkDelays, DAY_MS, doubled, pauseIn, STABLE_MS, Waiter } from './backoff.js';
import { beforeReturn } from './before-return.js';
import { failure, type Result } from './result.js';

/** `signal` ends the loop, and `timeout` applies to each attempt to open the stream. */
export interface ReconnectStreamOptions extends WaitOptions {
  /** The shortest wait in milliseconds. Each failure doubles the wait. The default is 500. */
  minDelay?: number;
  /** The longest wait in milliseconds, unless the server asks for more. The default is 30,000. */
  maxDelay?: number;
}

/** Opens the stream. `signal` aborts when that stream ends. `last` is the latest value, if any. */
export type OpenStream<T, Last = T> = (
  signal: AbortSignalLike,
  last: Last | undefined,
) => AsyncIterable<T> | PromiseLike<AsyncIterable<T>>;

/** A stream of server-sent events has the `retry` that its server has asked for. */
type Stream<T> = AsyncIterable<T> & { retry?: unknown };

/** The shortest wait, even if the server asks for none. */
const SHORTEST_RETRY_MS = 20;

/** Starts at the server's `retry`, and adds up to a tenth so that clients spread out. */
const delayAsked = (failures: number, retry: number, most: number): number =>
  Math.ceil(doubled(failures, retry, Math.max(most, retry)) * (1 + Math.random() / 10));

/** Returns the stream's iterator. It is closed with `scope`, even if the stream opens too late. */
function iteratorOf<T>(stream: Stream<T>, scope: Scope): AsyncIterator<T> {
  if (!(Symbol.asyncIterator in Object(stream))) {
    throw check.mismatch('The result of open', 'an async iterable', stream);
  }
  const iterator = stream[Symbol.asyncIterator]();
  scope.add(() => void Promise.resolve(iterator.return?.()).catch(ignore));
  return iterator;
}

async function* readAgainAndAgain<T>(
  open: OpenStream<T>,
  scope: Scope,
  { minDelay, maxDelay, timeout }: Required<Omit<ReconnectStreamOptions, 'signal'>>,
): AsyncGenerator<Result<T>, void> {
  const waiter = new Waiter(scope.signal);
  let last: T | undefined;
  let retry: number | undefined;
  try {
    for (let failures = 1; !scope.destroyed; failures++) {
      const attempt = new Scope({ signal: scope.signal });
      const { signal } = attempt;
      let stream: Stream<T> | undefined;
      let failed: Result<never> | undefined;
      try {
        const opening = (async () => iteratorOf((stream = await open(signal, last)), attempt))();
        const values = await abortable(opening, { signal, timeout });
        waiter.noteSuccess();
        attempt.setTimeout(() => (failures = 1), STABLE_MS);
        for (
          let next;
          !(next = await abortable(Promise.resolve(values.next()), { signal })).done;
        ) {
          failures = 1;
          waiter.noteSuccess();
          last = next.value;
          yield { value: last };
        }
      } catch (thrown) {
        failed = failure(thrown);
        waiter.noteFailure();
      }
      attempt.destroy();
      if (isAborted(scope.signal)) return;

      const asked = stream?.retry;
      if (typeof asked === 'number' && asked >= 0) {
        retry = Math.min(Math.max(asked, SHORTEST_RETRY_MS), DAY_MS);
      }
      const delay = retry
        ? delayAsked(failures, retry, maxDelay)
        : backoff(failures, minDelay, maxDelay);
      const due = waiter.wait(delay, pauseIn(failed?.error)).catch(ignore);
      if (failed) yield failed;
      await due;
    }
  } finally {
    scope.destroy();
  }
}

/**
 * Opens a stream, and reopens it whenever it ends or fails. The loop gets each value or error, and
 * ends when the signal aborts. The waits grow until a stream yields a value or lasts 5 s.
 */
export function reconnect<T, Last = T>(
  open: OpenStream<T, Last>,
  options: ReconnectStreamOptions = {},
): AsyncGenerator<Result<T>, void> {
  check.callback('open', open);
  check.options('options', options, ['minDelay', 'maxDelay', ...WAIT_OPTIONS]);
  const { signal = null, timeout = Infinity } = options;
  const { minDelay, maxDelay } = checkDelays(options, 500, 30_000);
  if (timeout !== Infinity) check.milliseconds('timeout', timeout);
  const scope = new Scope({ signal });
  const settings = { minDelay, maxDelay, timeout };
  const loop = readAgainAndAgain(open as unknown as OpenStream<T>, scope, settings);
  return beforeReturn(loop, () => scope.destroy());
}
