import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Aborter, onAbort } from '../../base/abort.js';
import { invalid, isIoError } from '../../base/errors.js';
import { Gio, GLib, GObject } from '../../base/libraries.js';
import { type ErrorCode, TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { NativeError } from '../../runtime/runtime.js';
import { Soup } from '../library.js';
import { requireTls, untrusted } from '../tls.js';
import { uriOf } from '../url.js';
import { followConnection } from './pool.js';
import type { Exchange, Request } from './types.js';

function newMessage({ client, method, url, headers }: Request): SoupTypes.Message {
  if (url.secure) requireTls();
  if (url.userInfo && !client.hasLogins) throw invalid('A password in a URL needs withLogins()');
  const message = Soup.Message.new_from_uri(method, uriOf(url));
  message.add_flags(Soup.MessageFlags.NO_REDIRECT | Soup.MessageFlags.COLLECT_METRICS);
  // With this feature on, libsoup gathers the whole body of a 401, however long.
  if (!client.hasLogins) message.disable_feature(GObject.type_from_name('SoupAuthManager'));
  const native = message.get_request_headers();
  for (const [name, value] of headers) native.append(name, value);
  if (client.userAgent && !headers.has('user-agent')) native.append('User-Agent', client.userAgent);
  if (!headers.has('accept')) native.append('Accept', '*/*');
  return message;
}

export function newExchange(request: Request): Exchange {
  const message = newMessage(request);
  const cancellable = new Gio.Cancellable();
  const ended = new Aborter();
  const cleanUps = [onAbort(request.signal, reason => ended.abort(reason))];
  let isWaiting = false;

  /** A stream cannot be closed while libsoup is at work on it. */
  function windUp(): void {
    if (isWaiting) runtime.cancel(cancellable);
    else while (cleanUps.length > 0) cleanUps.pop()?.();
  }
  ended.defer(windUp);

  return {
    request,
    message,
    ended,
    cleanUps,
    on: (signal, handler, after) => cleanUps.push(runtime.listen(message, signal, handler, after)),
    async call(start, explain) {
      isWaiting = true;
      try {
        const value = ended.aborted || (await start(cancellable));
        if (!ended.aborted) return value as never;
      } catch (error) {
        ended.abort('domain' in (error as object) ? explain(error as NativeError) : error);
      } finally {
        isWaiting = false;
      }
      windUp();
      throw ended.reason;
    },
  };
}

/** GIO resumes TLS sessions across the whole process, and a resumed one checks no certificate. */
function guardTls({ request, message, ended, on, accepts, mayUseHttp2 }: Exchange): void {
  if (!mayUseHttp2) (message as Partial<SoupTypes.Message>).set_force_http1?.(true);
  type Tls = GioTypes.TlsConnection & { session_resumption_enabled?: boolean };
  on('network-event', (event: GioTypes.SocketClientEvent, tls: Tls) => {
    if (event === Gio.SocketClientEvent.TLS_HANDSHAKING) {
      // libsoup 3.2 has no other way to keep to HTTP/1.1.
      if (!mayUseHttp2) tls.set_advertised_protocols(['http/1.1']);
      tls.session_resumption_enabled &&= false;
    }
    const flags =
      event === Gio.SocketClientEvent.TLS_HANDSHAKED && tls.get_peer_certificate_errors();
    if (flags && !accepts?.(tls.get_peer_certificate() as never, flags)) {
      ended.abort(untrusted(request.url, flags));
    }
  });
}

/** Says why a request failed, by how far it got. A binding may have lost the GError's domain. */
function explain({ message, request: { url } }: Exchange, cause: NativeError): TureenError {
  const times = message.get_metrics() as SoupTypes.MessageMetrics;
  const status = message.status_code || undefined;
  const flags = message.get_tls_peer_certificate_errors();
  let code: ErrorCode = 'connection';
  if (isIoError(cause, Gio.IOErrorEnum.TIMED_OUT)) code = 'timeout';
  else if (times.get_tls_start() && !times.get_connect_end()) code = 'tls';
  // A newer libsoup stops at a second length that differs, before it sets the status.
  else if (status || message.get_response_headers().get_one('Content-Length')) code = 'protocol';
  else if (times.get_dns_start() && !times.get_connect_start()) {
    if (!GLib.hostname_is_ip_address(url.host)) code = 'dns';
  }
  if (code === 'tls' && flags) return untrusted(url, flags, cause);
  return new TureenError(code, `${url.origin}: ${cause.message}`, { status, cause });
}

/** Runs the layers' hooks, and has `start` send the message. */
export function send<T>(
  exchange: Exchange,
  start: (cancellable: GioTypes.Cancellable) => Promise<T>,
): Promise<T> {
  const { request, message, ended } = exchange;
  const { url, client } = request;
  /** libsoup passes off a proxy's refusal to make a tunnel as the server's own reply. */
  function checkTunnel(): void {
    const status = message.status_code;
    if (!status || message.get_tls_peer_certificate()) return;
    const hint = status === 407 && !client.hasLogins ? '. A password needs withLogins()' : '';
    const text = `The proxy refused a tunnel to ${url.origin} with status ${status}${hint}`;
    ended.abort(new TureenError('connection', text));
  }

  return exchange.call(
    cancellable => {
      followConnection(exchange);
      for (const hook of request.hooks) hook(exchange);
      if (!url.secure) return start(cancellable);
      guardTls(exchange);
      return start(cancellable).finally(checkTunnel);
    },
    cause => explain(exchange, cause),
  );
}
