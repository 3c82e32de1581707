import * as check from '../../../base/check.js';
import { backoff, checkDelays, Waiter } from '../../../gio/loops/backoff.js';
import { TureenError } from '../../../runtime/error.js';
import { isToken } from '../../fields.js';
import type { RetryPolicy } from '../client/layer-options.js';
import { Lifetime } from '../client/lifetime.js';
import { retryAfterOf } from '../client/reply.js';
import type { BuiltInLayer, Reply, Request } from '../client/types.js';
import { RETRY } from './places.js';

type Policy = Required<RetryPolicy>;

const USUAL_POLICY: Policy = {
  limit: 2,
  minDelay: 200,
  maxDelay: 10_000,
  methods: ['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE', 'QUERY'],
  statuses: [408, 429, 500, 502, 503, 504],
};
/** The retries of a call, which its two loops share. */
interface Tries {
  retries: number;
  /** The time when the call began, in milliseconds since 1970. */
  readonly began: number;
}

const calls = new WeakMap<Lifetime, Tries>();

function triesOf({ lifetime }: Request): Tries {
  const tries = calls.get(lifetime) ?? { retries: 0, began: Date.now() };
  calls.set(lifetime, tries);
  return tries;
}

const TRANSIENT_CODES = ['connection', 'dns', 'timeout'];
/** If Retry-After exceeds both this limit and `maxDelay`, the reply is returned without a retry. */
const LONGEST_WAIT_MS = 60_000;

function checkMethod(name: string, value: unknown): string {
  if (isToken(value)) return value.toUpperCase();
  throw check.mismatch(name, 'an HTTP method', value);
}

/** Returns `base`, overridden by the settings in `given`. */
function policyOf(given: number | RetryPolicy, base: Policy): Policy {
  if (typeof given !== 'object') return { ...base, limit: check.integer('retry', given, 0, 1000) };
  check.options('retry', given, Object.keys(base) as never);
  const {
    limit = base.limit || USUAL_POLICY.limit,
    methods = base.methods,
    statuses = base.statuses,
  } = given;
  return {
    ...checkDelays(given, base.minDelay, base.maxDelay),
    limit: check.integer('limit', limit, 0, 1000),
    methods: check.list('methods', methods, checkMethod),
    statuses: check.list('statuses', statuses, (name, each) => check.integer(name, each, 200, 599)),
  };
}

/** Returns whether an error may be temporary. An error with a status is a proxy's refusal. */
const isTransient = (error: unknown): boolean =>
  error instanceof TureenError && TRANSIENT_CODES.includes(error.code) && !error.status;

/** If a reply is worth a retry, closes it and returns the wait that it asks for. */
function pauseAfter(
  reply: Reply,
  { statuses, maxDelay }: Policy,
  delay: number,
): number | undefined {
  const { request } = reply;
  if (!statuses.includes(reply.status)) return undefined;
  const asked = retryAfterOf(reply) ?? 0;
  const timeLeft = triesOf(request).began + (request.options.timeout ?? Infinity) - Date.now();
  const isTooLate = asked > 0 && Math.max(asked, delay) >= timeLeft;
  if (isTooLate || asked > Math.max(LONGEST_WAIT_MS, maxDelay)) return undefined;
  reply.close();
  return asked;
}

type PauseAfter<T> = (result: T, policy: Policy, delay: number) => number | undefined;

async function tryAgain<T>(
  request: Request,
  policy: Policy,
  attempt: () => Promise<T>,
  pauseAfterResult?: PauseAfter<T>,
): Promise<T> {
  const { limit, minDelay, maxDelay } = policy;
  const tries = triesOf(request);
  const nextDelay = (): number => backoff(tries.retries + 1, minDelay, maxDelay);
  let waiter;
  for (;;) {
    let asked: number | undefined = 0;
    let delay;
    try {
      const result = await attempt();
      if (tries.retries >= limit) return result;
      delay = nextDelay();
      asked = pauseAfterResult?.(result, policy, delay);
      if (asked === undefined) return result;
    } catch (error) {
      if (tries.retries >= limit || !isTransient(error)) throw error;
      delay = nextDelay();
    }
    tries.retries++;
    waiter ??= new Waiter(request.lifetime.signal);
    await waiter.wait(delay, asked);
  }
}

/** Retries a request after a temporary failure. A number is short for the policy's `limit`. */
export function withRetry(policy: number | RetryPolicy): BuiltInLayer {
  const own = policyOf(policy, USUAL_POLICY);
  function retry<T>(
    request: Request,
    attempt: () => Promise<T>,
    pause?: PauseAfter<T>,
  ): Promise<T> {
    const { method, body } = request;
    const options = request.options as { retry?: number | RetryPolicy; cache?: string };
    const chosen = options.retry === undefined ? own : policyOf(options.retry ?? own.limit, own);
    if (chosen.limit === 0) return attempt();
    const isOnce =
      !chosen.methods.includes(method) || (body && 'repeatable' in body && !body.repeatable);
    // The program's own layer may have made the request unrepeatable, so stop the outer loop too.
    if (isOnce) triesOf(request).retries = Infinity;
    if (isOnce || options.cache === 'only-if-cached') return attempt();
    return tryAgain(request, chosen, attempt, pause);
  }

  return {
    place: RETRY,
    attach(client) {
      client.optionNames.push('retry');
      // The body is read outside all layers, so retrying a cut-off body needs an outer loop.
      client.perform = retry;
      return (request, next) => retry(request, () => next(request), pauseAfter);
    },
  };
}
