// Holds a TLS connection to its own session's trust. GIO resumes TLS sessions across the whole
// process, and a resumed one checks no certificate and keeps the client's of the first.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { callSafely } from '../../base/errors.js';
import { Gio } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import { cutSocket, socketOf } from '../streams.js';
import { type CertificateProblem, problemsOf } from '../tls.js';
import type { Url } from '../url.js';
import { type Exchange, on } from './exchange.js';
import { pooledSocket } from './pool.js';

export interface UntrustedCertificate {
  host: string;
  /** PEM text. */
  certificate: string;
  problems: CertificateProblem[];
}

/** @girs says that `emit` gives nothing. */
interface Emitting {
  emit(signal: string, ...args: unknown[]): unknown;
}

export function untrusted(
  { origin }: Url,
  flags: number,
  cause?: TureenError['cause'],
): TureenError {
  return new TureenError(
    'tls',
    `The certificate of ${origin} is not trusted: ${problemsOf(flags).join(', ')}`,
    { cause },
  );
}

function prepare(
  exchange: Exchange,
  tls: GioTypes.TlsConnection & { session_resumption_enabled?: boolean },
): void {
  const { certificate } = exchange.client;
  // For libsoup 3.2, which has no other way to keep to HTTP/1.1.
  if (!exchange.plan.http2) tls.set_advertised_protocols(['http/1.1']);
  // From glib-networking 2.76 on this leaves nothing to resume. Before, sessions are kept apart by
  // the certificate.
  if (tls.session_resumption_enabled) {
    tls.session_resumption_enabled = false;
  } else if (certificate) {
    tls.set_certificate(certificate);
    exchange.wantsCertificate = true;
  }
}

export function watchTrust(exchange: Exchange): void {
  const {
    client: { acceptCertificate, certificate, hsts },
    message,
    url,
  } = exchange;
  let wasAsked = false;
  const isKnown = (): boolean => hsts?.willUpgradeHost(url.host) ?? false;

  function accepts(peer: GioTypes.TlsCertificate, flags: number): boolean {
    wasAsked = true;
    const question = {
      host: url.host,
      certificate: peer.certificate_pem,
      problems: problemsOf(flags),
    };
    return !!acceptCertificate && !isKnown() && callSafely(acceptCertificate, [question]) === true;
  }

  /** The connection must neither carry this request nor stay in the pool. */
  function refuse(flags: number, socket: GioTypes.Socket | null | undefined): void {
    exchange.aborter.abort(untrusted(url, flags));
    if (socket) cutSocket(socket);
  }

  if (!exchange.plan.http2) (message as Partial<SoupTypes.Message>).set_force_http1?.(true);
  on(exchange, {
    'accept-certificate': accepts,
    'request-certificate'() {
      exchange.wantsCertificate = true;
      if (certificate) message.set_tls_client_certificate(certificate);
      return certificate !== null;
    },
    'network-event'(event: GioTypes.SocketClientEvent, tls: GioTypes.TlsConnection) {
      if (event === Gio.SocketClientEvent.TLS_HANDSHAKING) prepare(exchange, tls);
      // A resumed connection still works out what is wrong with the certificate.
      const flags =
        event === Gio.SocketClientEvent.TLS_HANDSHAKED && tls.get_peer_certificate_errors();
      if (!flags || wasAsked) return;
      // By the signal, which the program may also handle by way of `native`.
      const isAccepted = (message as Emitting).emit(
        'accept-certificate',
        tls.get_peer_certificate(),
        flags,
      );
      if (!isAccepted) refuse(flags, socketOf(tls));
    },
    // A connection accepted before the host had a policy may still be in the pool.
    'starting'() {
      const flags = message.get_tls_peer_certificate_errors();
      if (flags && isKnown()) refuse(flags, pooledSocket(exchange));
    },
  });
}
