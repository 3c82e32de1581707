// A client's exceptions for certificates, and its own certificate.

import type GioTypes from '@girs/gio-2.0';
import { callSafely } from '../../base/errors.js';
import { Gio } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import { hangUp, socketInUse } from '../core/pool.js';
import type { BuiltInLayer, Exchange } from '../core/types.js';
import { type CertificateProblem, problemsOf, requireTls, untrusted } from '../tls.js';
import { withHook } from './hooks.js';
import { TLS } from './places.js';

export interface UntrustedCertificate {
  host: string;
  /** PEM text. */
  certificate: string;
  problems: CertificateProblem[];
}

export type AcceptCertificate = (untrusted: UntrustedCertificate) => boolean;

/** @girs says that `emit` gives nothing. */
interface Emitting {
  emit(signal: string, ...args: unknown[]): unknown;
}

function allowExceptions(exchange: Exchange, accept: AcceptCertificate | undefined): void {
  const { request, message, ended, on } = exchange;
  const { url, client } = request;
  const hasPolicy = (): boolean => client.hsts?.willUpgradeHost(url.host) ?? false;
  let wasAsked = false;

  on('accept-certificate', (peer: GioTypes.TlsCertificate, flags: number) => {
    wasAsked = true;
    const question = {
      host: url.host,
      certificate: peer.certificate_pem,
      problems: problemsOf(flags),
    };
    return !!accept && !hasPolicy() && callSafely(accept, [question]) === true;
  });
  // A resumed connection asks nobody. The program may also handle the signal, by way of `native`.
  exchange.accepts = tls => {
    const flags = tls.get_peer_certificate_errors();
    const isAccepted =
      wasAsked ||
      (message as Emitting).emit('accept-certificate', tls.get_peer_certificate(), flags);
    if (!isAccepted) ended.abort(untrusted(url, flags));
    return isAccepted;
  };

  // A connection that was accepted before the host had a policy may still be in the pool.
  on('starting', () => {
    const flags = message.get_tls_peer_certificate_errors();
    if (!flags || !hasPolicy()) return;
    const socket = socketInUse(exchange);
    ended.abort(untrusted(url, flags));
    if (socket) hangUp(socket);
  });
}

/** `onOffer` is called when the server has asked for a certificate, or may have. */
function offerCertificate(
  { message, on }: Exchange,
  certificate: GioTypes.TlsCertificate | null,
  onOffer: () => void,
): void {
  on('request-certificate', () => {
    onOffer();
    if (certificate) message.set_tls_client_certificate(certificate);
    return certificate !== null;
  });
  if (!certificate) return;
  // Before glib-networking 2.76 resumption cannot be turned off. It then goes by the certificate
  // that a connection starts with, and a resumed connection would keep another client's.
  on('network-event', (event: GioTypes.SocketClientEvent, tls: GioTypes.TlsConnection) => {
    if (event !== Gio.SocketClientEvent.TLS_HANDSHAKING) return;
    if ((tls as { session_resumption_enabled?: boolean }).session_resumption_enabled) return;
    tls.set_certificate(certificate);
    onOffer();
  });
}

/** Says more about a failure of libsoup's than the core does. */
function explain(error: unknown, { request, message }: Exchange, wasOffered: boolean): unknown {
  if (!(error instanceof TureenError) || !error.cause) return error;
  const { code, cause } = error;
  const flags = message.get_tls_peer_certificate_errors();
  if (code === 'tls' && flags) return untrusted(request.url, flags, cause);
  if (code !== 'connection' || !wasOffered) return error;
  // With TLS 1.3, a server refuses a certificate only after the handshake.
  const text = `${request.url.origin} hung up, most likely over the client certificate`;
  return new TureenError('tls', `${text}: ${cause.message}`, { cause });
}

export const withTrust = (
  certificate: GioTypes.TlsCertificate | null,
  accept?: AcceptCertificate,
): BuiltInLayer => ({
  place: TLS,
  attach: () => (request, next) => {
    if (!request.url.secure) return next(request);
    requireTls();
    let last: Exchange | undefined;
    let wasOffered = false;
    function hook(exchange: Exchange): void {
      last = exchange;
      allowExceptions(exchange, accept);
      offerCertificate(exchange, certificate, () => (wasOffered = true));
    }
    return next(withHook(request, hook)).catch((error: unknown) => {
      throw last ? explain(error, last, wasOffered) : error;
    });
  },
});
