// A client's own authorities, its exceptions for certificates, and its own certificate.

import type GioTypes from '@girs/gio-2.0';
import * as check from '../../base/check.js';
import { callSafely } from '../../base/errors.js';
import { Gio } from '../../base/libraries.js';
import { socketInUse } from '../core/pool.js';
import type { BuiltInLayer, ClientState, Exchange } from '../core/types.js';
import { loadCredentials, type TlsOptions } from '../certificates.js';
import { hangUp } from '../sockets.js';
import type { Url } from '../url.js';
import { type CertificateProblem, problemsOf, untrusted } from '../tls.js';
import { TLS } from './places.js';
import { explainingTls } from './tls-failures.js';

export interface UntrustedCertificate {
  host: string;
  /** PEM text. */
  certificate: string;
  problems: CertificateProblem[];
}

type AcceptCertificate = (untrusted: UntrustedCertificate) => boolean;

export interface ClientTlsOptions extends TlsOptions {
  /**
   * Return true to go on with a certificate that is not trusted. Never asked for a host with an
   * HSTS policy.
   */
  acceptCertificate?: AcceptCertificate;
}

/** @girs says that `emit` gives nothing. */
interface Emitting {
  emit(signal: string, ...args: unknown[]): unknown;
}

const hasPolicy = (client: ClientState, url: Url): boolean =>
  client.hsts?.willUpgradeHost(url.host) ?? false;

function allowExceptions(exchange: Exchange): void {
  const { request, message, ended, on } = exchange;
  const { url, client } = request;
  let wasAsked = false;

  on('accept-certificate', (peer: GioTypes.TlsCertificate, flags: number) => {
    wasAsked = true;
    return !!client.tls?.accepts?.(url, peer.certificate_pem, flags);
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
    if (!flags || !hasPolicy(client, url)) return;
    const socket = socketInUse(exchange);
    ended.abort(untrusted(url, flags));
    if (socket) hangUp(socket);
  });
}

function offerCertificate(
  { message, on }: Exchange,
  certificate: GioTypes.TlsCertificate,
  onOffer: () => void,
): void {
  on('request-certificate', () => {
    message.set_tls_client_certificate(certificate);
    return true;
  });
  // Before glib-networking 2.76 resumption cannot be turned off. It then goes by the certificate
  // that a connection starts with, and a resumed connection would keep another client's.
  on('network-event', (event: GioTypes.SocketClientEvent, tls: GioTypes.TlsConnection) => {
    if (event !== Gio.SocketClientEvent.TLS_HANDSHAKING) return;
    if ((tls as { session_resumption_enabled?: boolean }).session_resumption_enabled) return;
    tls.set_certificate(certificate);
    onOffer();
  });
}

/** Trusts other authorities than the system's, makes exceptions, or shows a client certificate. */
export function withTls(options: ClientTlsOptions): BuiltInLayer {
  check.options('tls', options, ['ca', 'certificate', 'key', 'acceptCertificate']);
  const { ca, certificate, acceptCertificate } = options;
  if (acceptCertificate !== undefined) check.callback('tls.acceptCertificate', acceptCertificate);
  const credentials = loadCredentials(options, 'server');
  return {
    place: TLS,
    attach(client) {
      function accepts(url: Url, pem: string, flags: number): boolean {
        if (hasPolicy(client, url)) return false;
        const question = { host: url.host, certificate: pem, problems: problemsOf(flags) };
        return callSafely(acceptCertificate as AcceptCertificate, [question]) === true;
      }
      client.tls = { ca, certificate, accepts: acceptCertificate && accepts };
      if (credentials.database) client.native.set_tls_database(credentials.database);
      return explainingTls((exchange, onOffer) => {
        allowExceptions(exchange);
        if (credentials.certificate) offerCertificate(exchange, credentials.certificate, onOffer);
      });
    },
  };
}
