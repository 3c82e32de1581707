import { GLib } from '../../base/libraries.js';
import { type ErrorCode, TureenError } from '../../runtime/error.js';
import { requireTls } from '../tls.js';
import type { Exchange } from './exchange.js';
import { untrusted } from './trust.js';

/** libsoup passes off a proxy's refusal to make a tunnel as the origin's reply. */
export function isTunnelRefusal({ message, url }: Exchange): boolean {
  return url.secure && message.status_code !== 0 && !message.get_tls_peer_certificate();
}

/**
 * Why a request failed. It goes by how far that got before the GError's domain, which a binding may
 * lose.
 */
export function explainFailure(error: TureenError, exchange: Exchange): TureenError {
  const { message, url } = exchange;
  const { origin, host } = url;
  const { cause } = error;
  const status = message.status_code;
  const flags = message.get_tls_peer_certificate_errors();
  const times = message.get_metrics();
  const isConnected = times?.get_connect_end();
  const failure = (code: ErrorCode, what: string): TureenError =>
    new TureenError(code, `${what}: ${error.message}`, { cause });
  if (url.secure) requireTls();

  if (isTunnelRefusal(exchange)) {
    return new TureenError(
      'connection',
      `The proxy refused a tunnel to ${origin} with status ${status}`,
      { cause },
    );
  }
  if (error.code === 'timeout') return failure('timeout', `${origin} did not answer in time`);
  if (times?.get_dns_start() && !times.get_connect_start() && !GLib.hostname_is_ip_address(host)) {
    return failure('dns', `Cannot resolve ${host}`);
  }
  if (times?.get_tls_start() && !isConnected) {
    return flags ? untrusted(url, flags, cause) : failure('tls', `TLS with ${origin} failed`);
  }
  if (status !== 0) {
    return Object.assign(failure('protocol', `Bad reply from ${origin}`), { status });
  }
  // From 3.7.1 on, libsoup stops parsing at a second length that differs, before the status is set.
  if (message.get_response_headers().get_one('Content-Length')) {
    return failure('protocol', `Bad headers from ${origin}`);
  }
  if (exchange.wantsCertificate) {
    return failure('tls', `${origin} hung up, most likely over the client certificate`);
  }
  return failure(
    'connection',
    `${isConnected ? 'No valid reply from' : 'Cannot connect to'} ${origin}`,
  );
}
