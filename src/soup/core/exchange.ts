import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Aborter, onAbort } from '../../base/abort.js';
import { callSafely, invalid, IO_ERROR, orNull } from '../../base/errors.js';
import { Gio, GLib, GObject } from '../../base/libraries.js';
import {
  type ErrorCode,
  type NativeError,
  type ReplyHeaders,
  TureenError,
} from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { Soup } from '../library.js';
import { uriOf } from '../url.js';
import { followConnection } from './pool.js';
import { forgetHeaders, quickHeadersOf, quickMessage } from './shortcuts.js';
import type { Exchange, Request, Start } from './types.js';

function newMessage(request: Request): SoupTypes.Message {
  const lines = request.client.defaults.with(request.headers);
  // <node>
  const made = quickMessage(request, [...lines]);
  if (made) return made;
  // </node>
  const message = Soup.Message.new_from_uri(request.method, uriOf(request.url));
  const native = message.get_request_headers();
  for (const line of lines) native.replace(...line);
  return message;
}

function headersOf(message: SoupTypes.Message): ReplyHeaders {
  // <node>
  const copied = quickHeadersOf(message);
  if (copied) return copied;
  // </node>
  let native: SoupTypes.MessageHeaders | undefined;
  return { get: name => orNull(() => (native ??= message.get_response_headers()).get_list(name)) };
}

/** Picks an error code by the stage that the request reached. On Node, a GError may lack a code. */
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
  const isBadHead = isHead && (status || headersOf(message).get('content-length'));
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
  const { client, url } = request;
  if (url.userInfo && !client.hasLogins) throw invalid('A password in a URL needs withLogins()');
  const message = newMessage(request);
  message.add_flags(Soup.MessageFlags.NO_REDIRECT | Soup.MessageFlags.COLLECT_METRICS);
  // With SoupAuthManager on, libsoup buffers the whole body of a 401, however long.
  if (!client.hasLogins) message.disable_feature(GObject.type_from_name('SoupAuthManager'));

  const headers = headersOf(message);
  const cancellable = new Gio.Cancellable();
  const ended = new Aborter();
  const cleanUps = [onAbort(request.signal, reason => ended.abort(reason))];
  let isWaiting = false;
  let calls = 0;

  function cleanUp(): void {
    for (let last; (last = cleanUps.pop());) callSafely(last, []);
  }
  /** Cancels the running call. The clean-up waits until it returns, or for 100 ms at most. */
  function cancel(): void {
    cleanUps.push(runtime.setTimer(100, cleanUp));
    runtime.expectCancel(cancellable);
    cancellable.cancel();
  }
  // `call` makes only one promise, because GJS records a stack trace per promise, which is slow.
  const call: Exchange['call'] = (start, finish) =>
    new Promise((resolve, reject) => {
      function settle(result: () => ReturnType<typeof finish> | null): void {
        let value = null;
        isWaiting = false;
        try {
          value = result();
        } catch (error) {
          const cause = runtime.nativeError(error);
          ended.abort(cause ? explain(message, request, cause, calls === 1) : error);
        }
        if (ended.aborted) cleanUp();
        if (ended.reason === undefined) resolve(value);
        else reject(ended.reason);
      }
      calls++;
      isWaiting = !ended.aborted;
      try {
        if (isWaiting) start(cancellable, outcome => settle(() => finish(outcome())));
        else settle(() => null);
      } catch (error) {
        settle(() => {
          throw error;
        });
      }
    });
  const on: Exchange['on'] = (...args) => cleanUps.push(runtime.listen(message, ...args));
  const fail: Exchange['fail'] = (code, text) =>
    ended.abort(new TureenError(code, `${url.origin}: ${text}`));
  const onHeaders: Exchange['onHeaders'] = [];
  on('got-headers', () => {
    // <node>
    forgetHeaders(message);
    // </node>
    // get_status() throws for a status that Soup.Status lacks, such as 429.
    const status = message.status_code;
    for (const handler of onHeaders) handler(status);
  });
  ended.defer(() => (isWaiting ? cancel() : cleanUp()));
  return { request, message, headers, ended, cleanUps, call, on, onHeaders, fail };
}

type Tls = GioTypes.TlsConnection & { session_resumption_enabled?: boolean };

/**
 * Checks the server's certificate. GIO skips its own check when it resumes a TLS session, and it
 * can resume one that any code in this process has made.
 */
function guardTls({ message, on, fail, accepts, mayUseHttp2 }: Exchange): void {
  if (!mayUseHttp2) (message as Partial<SoupTypes.Message>).set_force_http1?.(true);
  on('network-event', (event: GioTypes.SocketClientEvent, tls: Tls) => {
    if (event === Gio.SocketClientEvent.TLS_HANDSHAKING) {
      // libsoup 3.2 has no other way to keep to HTTP/1.1.
      if (!mayUseHttp2) tls.set_advertised_protocols(['http/1.1']);
      tls.session_resumption_enabled &&= false;
    }
    if (event !== Gio.SocketClientEvent.TLS_HANDSHAKED) return;
    if (tls.get_peer_certificate_errors() && !accepts?.(tls)) fail('tls', 'Untrusted certificate');
  });
}

/** libsoup reports a proxy's refusal to open a tunnel as if it were the server's own reply. */
function checkTunnel<T>({ message, fail }: Exchange, outcome: () => T): T {
  try {
    return outcome();
  } finally {
    const status = message.get_tls_peer_certificate() ? 0 : message.status_code;
    const advice = status === 407 ? '. See withLogins()' : '';
    if (status) fail('connection', `The proxy refused a tunnel with status ${status}${advice}`);
  }
}

/** Runs the layers' hooks, sends the message with `start`, and passes the result to `finish`. */
export function startExchange<T, Result>(
  exchange: Exchange,
  start: Start<T>,
  finish: (value: T) => Result,
): Promise<Result> {
  const { url, hooks } = exchange.request;
  const begin: Start<T> = (cancellable, done) => {
    followConnection(exchange);
    for (const hook of hooks) hook(exchange);
    if (url.secure) guardTls(exchange);
    start(cancellable, url.secure ? outcome => done(() => checkTunnel(exchange, outcome)) : done);
  };
  return exchange.call(begin, finish) as Promise<Result>;
}
