import * as check from '../../base/check.js';
import { wait } from '../../gio/sleep.js';
import { TureenError } from '../../runtime/error.js';
import { retryAfterOf } from '../core/reply.js';
import type { BuiltInLayer, Reply, Request } from '../core/types.js';
import { RETRY } from './places.js';

const IDEMPOTENT = /^(GET|HEAD|OPTIONS|TRACE|PUT|DELETE|QUERY)$/;
const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504];
const TRANSIENT_CODES = ['connection', 'dns', 'timeout'];
/** A reply that asks for a longer wait is the caller's to deal with. */
const LONGEST_WAIT_MS = 60_000;

export const checkRetry = (value: unknown): number => check.integer('retry', value, 0, 1000);

/** An error with a status is a proxy's refusal of the password. */
const isTransient = (error: unknown): boolean =>
  error instanceof TureenError && TRANSIENT_CODES.includes(error.code) && !error.status;

/** Says how long a reply asks to wait, if it is a failure that is worth another try. */
function waitFor(reply: Reply): number | undefined {
  if (!TRANSIENT_STATUSES.includes(reply.status)) return undefined;
  const asked = retryAfterOf(reply) ?? 0;
  if (asked > LONGEST_WAIT_MS) return undefined;
  reply.close();
  return asked;
}

async function repeat<T>(
  request: Request,
  limit: number,
  attempt: () => Promise<T>,
  delayAfter?: (result: T) => number | undefined,
): Promise<T> {
  const { notes, signal } = request;
  for (notes.retries ??= 0; ;) {
    let asked: number | undefined = 0;
    try {
      const result = await attempt();
      asked = notes.retries < limit ? delayAfter?.(result) : undefined;
      if (asked === undefined) return result;
    } catch (error) {
      if (notes.retries >= limit || !isTransient(error)) throw error;
    }
    // The wait is partly random, so that many clients do not return in step.
    const backoff = Math.min(200 * 2 ** notes.retries++, 5000) * (1 + Math.random());
    await wait(Math.max(asked ?? 0, backoff), signal);
  }
}

/** Tries an idempotent request up to `retries` more times, after a failure that may pass. */
export function withRetry(retries: number): BuiltInLayer {
  checkRetry(retries);
  function retry<T>(
    request: Request,
    attempt: () => Promise<T>,
    delayAfter?: (result: T) => number | undefined,
  ): Promise<T> {
    const { method, body, options } = request;
    const limit = checkRetry(options.retry ?? retries);
    const isOnce = !IDEMPOTENT.test(method) || (body && 'repeatable' in body && !body.repeatable);
    // A layer of the program's own may have made it so, after the outer loop has begun.
    if (isOnce) request.notes.retries = Infinity;
    if (limit === 0 || isOnce || options.cache === 'only-if-cached') return attempt();
    return repeat(request, limit, attempt, delayAfter);
  }

  return {
    place: RETRY,
    attach(client) {
      client.known.push('retry');
      // A body is read above all the layers, so one that is cut off is tried again from there.
      client.repeat = retry;
      return (request, next) => retry(request, () => next(request), waitFor);
    },
  };
}
