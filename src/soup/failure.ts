import type SoupTypes from '@girs/soup-3.0';
import { GLib, runtime, TureenError } from '../gio/core.js';
import { Headers } from './headers.js';
import { requireTls } from './tls.js';
import { untrusted } from './trust.js';
import type { Url } from './url.js';

/** libsoup passes off a proxy's refusal to make a tunnel as the origin's reply. */
export function isTunnelRefusal(message: SoupTypes.Message, { secure }: Url): boolean {
  return secure && message.status_code !== 0 && !message.get_tls_peer_certificate();
}

function reached(message: SoupTypes.Message, stage: 'dns_start' | 'connect_start' | 'tls_start' | 'connect_end'): boolean {
  const metrics = message.get_metrics() as unknown as Record<string, () => number | bigint>;
  return Number(metrics[runtime.memberName(`get_${stage}`)]?.()) > 0;
}

/** Why a request failed. It goes by how far that got, which both runtimes know, before the GError's domain. */
export function explain(error: TureenError, message: SoupTypes.Message, url: Url, askedForCertificate: boolean): TureenError {
  const { cause, message: detail } = error;
  const { origin, host } = url;
  const status = message.status_code;
  const connected = reached(message, 'connect_end');
  if (url.secure) requireTls();

  if (isTunnelRefusal(message, url)) return new TureenError('connection', `The proxy refused a tunnel to ${origin} with status ${status}`, { cause });
  if (error.code === 'timeout') return new TureenError('timeout', `${origin} did not answer in time: ${detail}`, { cause });
  if (reached(message, 'dns_start') && !reached(message, 'connect_start') && !GLib.hostname_is_ip_address(host))
    return new TureenError('dns', `Cannot resolve ${host}: ${detail}`, { cause });
  if (reached(message, 'tls_start') && !connected) {
    const flags = message.get_tls_peer_certificate_errors();
    return flags === 0 ? new TureenError('tls', `TLS with ${origin} failed: ${detail}`, { cause }) : untrusted(url, flags, cause);
  }
  if (status !== 0) return new TureenError('protocol', `Bad reply from ${origin}: ${detail}`, { cause, status });
  // From 3.7.1 on, libsoup stops parsing at a second length that differs, before the status is set.
  if (Headers.read(message.get_response_headers()).has('content-length'))
    return new TureenError('protocol', `Bad reply from ${origin}, such as two Content-Length headers: ${detail}`, { cause });
  if (askedForCertificate) return new TureenError('tls', `${origin} hung up, most likely over the client certificate or its lack: ${detail}`, { cause });
  return new TureenError('connection', `${connected ? 'No valid reply from' : 'Cannot connect to'} ${origin}: ${detail}`, { cause });
}
