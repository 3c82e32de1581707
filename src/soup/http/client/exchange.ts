import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { bridge, type BridgeOptions } from '../../../base/bridge.js';
import { callSafely, IO_ERROR } from '../../../base/errors.js';
import { Gio, GLib } from '../../../base/libraries.js';
import type { Start } from '../../../runtime/callback.js';
import { type ErrorCode, type NativeError, TureenError } from '../../../runtime/error.js';
import * as runtime from '../../../runtime/index.js';
import * as soupRuntime from '../../../runtime/soup/index.js';
import { Soup } from '../../../runtime/soup/library.js';
import { Headers } from '../../headers.js';
import { Canceller } from './canceller.js';
import { Lifetime } from './lifetime.js';
import { followConnection } from './pool.js';
import type { Exchange, Hook, Request } from './types.js';

const replyHeadersOf = (message: SoupTypes.Message): Headers =>
  Headers.ofPeer(soupRuntime.replyFields(message));

/** Picks an error code by the stage that the request reached. The GError may lack a code. */
function explain(
  message: SoupTypes.Message,
  { url, client }: Request,
  cause: NativeError,
  isHead: boolean,
): TureenError {
  const times = message.get_metrics() as SoupTypes.MessageMetrics;
  const ioCode = cause.domain === IO_ERROR && cause.code;
  const failure = (code: ErrorCode, what: string, status?: number): TureenError =>
    new TureenError(code, `${what} ${client.socketPath ?? url.origin}: ${cause.message}`, {
      cause,
      status,
    });
  if (ioCode === Gio.IOErrorEnum.TIMED_OUT) return failure('timeout', 'Timed out waiting for');
  const status = (isHead && message.status_code) || undefined;
  // Newer versions of libsoup fail on conflicting Content-Lengths before they set the status.
  const isBadHead = isHead && (status || replyHeadersOf(message).has('content-length'));
  if (isBadHead || ioCode === Gio.IOErrorEnum.INVALID_DATA) {
    return failure('protocol', 'Bad reply from', status);
  }
  if (!isHead) return failure('connection', 'Body cut off by');
  const isStarted = times.get_connect_start();
  const isResolving = times.get_dns_start() && !isStarted && !GLib.hostname_is_ip_address(url.host);
  if (isResolving) return failure('dns', 'Cannot resolve');
  if (!isStarted || times.get_connect_end()) return failure('connection', 'No valid reply from');
  return failure(times.get_tls_start() ? 'tls' : 'connection', 'Cannot connect to');
}

export function newExchange(request: Request): Exchange {
  const { client, method, url } = request;
  const message = soupRuntime.newMessage(
    method,
    url,
    client.defaults.with(request.headers).lines(),
  );
  message.add_flags(Soup.MessageFlags.NO_REDIRECT | Soup.MessageFlags.COLLECT_METRICS);
  const lifetime = new Lifetime();
  const canceller = new Canceller(client);
  const cleanUps: (() => void)[] = [];
  let isWaiting = false;
  let calls = 0;

  function cleanUpIfDone(): void {
    if (isWaiting || !lifetime.isOver) return;
    for (let last; (last = cleanUps.pop());) callSafely(last, []);
  }
  function onEnd(failure?: { error: unknown }): void {
    isWaiting = false;
    if (failure) lifetime.abort(failure.error);
    cleanUpIfDone();
  }
  const options: BridgeOptions = {
    signal: lifetime.signal,
    cancellable: canceller.cancellable,
    cancel: () => canceller.cancel(),
    explain: cause => (lifetime.reason ?? explain(message, request, cause, calls === 1)) as Error,
    onEnd,
  };
  const call: Exchange['call'] = (start, finish) => {
    calls++;
    isWaiting = !lifetime.isOver;
    return bridge(
      start,
      result => {
        try {
          const value = finish(result);
          lifetime.throwIfAborted();
          return value;
        } finally {
          canceller.noteCallback();
        }
      },
      options,
    );
  };
  const on: Exchange['on'] = (...args) => cleanUps.push(runtime.listen(message, ...args));
  const fail: Exchange['fail'] = (code, text) =>
    lifetime.abort(new TureenError(code, `${url.origin}: ${text}`));

  const onHeaders: Exchange['onHeaders'] = [];
  const onNetworkEvent: Exchange['onNetworkEvent'] = [];
  on('got-headers', () => {
    // get_status() throws for a status that Soup.Status lacks, such as 429.
    const head = { status: message.status_code, headers: replyHeadersOf(message) };
    for (const handler of onHeaders) handler(head);
    canceller.noteHeaders();
  });
  on('network-event', (event: GioTypes.SocketClientEvent, stream: GioTypes.IOStream | null) => {
    for (const handler of onNetworkEvent) handler(event, stream);
  });
  lifetime.defer(cleanUpIfDone);
  request.lifetime.include(lifetime);
  return { request, message, lifetime, cleanUps, call, on, onHeaders, onNetworkEvent, fail };
}

/** libsoup reports a proxy's refusal to open a tunnel as if it were the server's own reply. */
function checkTunnel({ message, lifetime, fail }: Exchange): void {
  const status = message.get_tls_peer_certificate() ? 0 : message.status_code;
  const advice = status === 407 ? '. See withLogins()' : '';
  if (status) fail('connection', `The proxy refused a tunnel with status ${status}${advice}`);
  lifetime.throwIfAborted();
}

/** Runs the hooks, and then makes the call that sends the message. */
export function startExchange<T>(
  exchange: Exchange,
  start: Start,
  finish: (result: GioTypes.AsyncResult) => T,
): Promise<T> {
  const { client, url, hooks } = exchange.request;
  const begin: Start = (cancellable, done) => {
    followConnection(exchange);
    for (const hook of client.hooks) hook(exchange);
    for (const hook of hooks) hook(exchange);
    start(cancellable, done);
  };
  return exchange.call(begin, result => {
    try {
      return finish(result);
    } finally {
      if (url.secure) checkTunnel(exchange);
    }
  });
}

export const withHook = (request: Request, hook: Hook): Request => ({
  ...request,
  hooks: [...request.hooks, hook],
});
