import type GioTypes from '@girs/gio-2.0';
import { watch } from '../../base/abort.js';
import { bridge, type Start } from '../../base/bridge.js';
import { TureenError } from '../../runtime/error.js';
import { Headers } from '../headers.js';
import { type Answers, watchChallenges } from './challenges.js';
import type { Client } from './client.js';
import { type Exchange, newExchange, on, type Plan, readHeaders } from './exchange.js';
import { explainFailure, isTunnelRefusal } from './failure.js';
import { release, takeConnection } from './pool.js';
import { watchTrust } from './trust.js';

/** The libsoup call that sends an exchange. */
export interface Call<T> {
  start: Start<GioTypes.Cancellable, GioTypes.AsyncResult>;
  finish: (result: GioTypes.AsyncResult) => T;
  /** Gets a value that has come too late, or from a proxy. */
  discard: (value: T) => void;
}

/**
 * The jar replaces the whole header when the request starts, in a handler that it adds at queueing.
 */
function keepCookie(exchange: Exchange): void {
  const cookie = exchange.plan.headers.getAll('cookie').join('; ');
  if (cookie === '' || !exchange.client.jar) return;
  on(exchange, {
    starting() {
      const native = exchange.message.get_request_headers();
      const fromJar = Headers.read(native).get('cookie');
      if (fromJar !== cookie) native.replace('Cookie', fromJar ? `${fromJar}; ${cookie}` : cookie);
    },
  });
}

/** If this resolves, call `release` once the connection has been given back. */
export async function send<T>(exchange: Exchange, { start, finish, discard }: Call<T>): Promise<T> {
  const { aborter, cleanUps, plan } = exchange;
  try {
    cleanUps.push(watch({ signal: plan.signal }, reason => aborter.abort(reason)));
    takeConnection(exchange);
    const value = await bridge(
      (cancellable, done) => {
        start(cancellable, done);
        keepCookie(exchange);
      },
      finish,
      { signal: aborter, discard },
    );
    if (!isTunnelRefusal(exchange)) return value;
    discard(value);
    throw new TureenError('connection', 'no tunnel');
  } catch (thrown) {
    const error =
      thrown instanceof TureenError && !aborter.aborted ? explainFailure(thrown, exchange) : thrown;
    release(exchange, error);
    throw error;
  } finally {
    for (const cleanUp of cleanUps.splice(0)) cleanUp();
  }
}

/**
 * Has `attempt` send an exchange, and again for each challenge that can be answered. Redirects are
 * the caller's.
 */
export async function withExchange<T>(
  client: Client,
  plan: Plan,
  attempt: (exchange: Exchange) => Promise<T>,
): Promise<T> {
  const answers: Answers = {};
  for (;;) {
    const exchange = newExchange(client, plan);
    on(exchange, {
      'got-headers'() {
        readHeaders(exchange);
        for (const step of exchange.onHeaders) step();
      },
    });
    watchChallenges(exchange, answers);
    if (exchange.url.secure) watchTrust(exchange);
    try {
      return await attempt(exchange);
    } catch (error) {
      if (error !== answers) throw error;
    }
  }
}
