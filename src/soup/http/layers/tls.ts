// Sets a client's trusted authorities, its exceptions for untrusted certificates, and its own
// certificate.

import type GioTypes from '@girs/gio-2.0';
import * as check from '../../../base/check.js';
import { callSafely } from '../../../base/errors.js';
import { Gio } from '../../../base/libraries.js';
import { loadCredentials, type TlsOptions } from '../../certificates.js';
import { hangUp } from '../../sockets.js';
import { type CertificateProblem, problemsOf, untrusted } from '../../tls.js';
import type { Url } from '../../url.js';
import { checkCertificate, refuseUntrusted } from '../client/guards.js';
import { socketInUse } from '../client/pool.js';
import type { BuiltInLayer, ClientState, Exchange } from '../client/types.js';
import { policiesOf } from './hsts-state.js';
import { addToIdentity } from './identity.js';
import { TLS } from './places.js';
import { explainingTls } from './tls-failures.js';

export interface UntrustedCertificate {
  host: string;
  /** The server's certificate, as PEM text. */
  certificate: string;
  problems: CertificateProblem[];
}

type AcceptCertificate = (untrusted: UntrustedCertificate) => boolean;

export interface ClientTlsOptions extends TlsOptions {
  /**
   * Decides on a certificate that is not trusted: return true to accept it. It is never called for
   * a host with an HSTS policy.
   */
  acceptCertificate?: AcceptCertificate;
}

/** @girs declares that `emit` returns nothing, but `emit` returns the handler's result. */
interface Emitting {
  emit(signal: string, ...args: unknown[]): unknown;
}

type Accepts = (url: Url, certificate: string, flags: number) => boolean;

const hasPolicy = (client: ClientState, url: Url): boolean =>
  policiesOf.get(client)?.willUpgradeHost(url.host) ?? false;

function allowExceptions(exchange: Exchange, accepts: Accepts | undefined): void {
  const { request, message, lifetime, on } = exchange;
  const { url, client } = request;
  let wasAsked = false;

  on('accept-certificate', (peer: GioTypes.TlsCertificate, flags: number) => {
    wasAsked = true;
    return !!accepts?.(url, peer.certificate_pem, flags);
  });
  // A resumed connection does not emit `accept-certificate`, so the signal is emitted here. That
  // also reaches any handler that the program has connected through `native`.
  checkCertificate(exchange, tls => {
    const flags = tls.get_peer_certificate_errors();
    const isAccepted =
      wasAsked ||
      (message as Emitting).emit('accept-certificate', tls.get_peer_certificate(), flags);
    if (!isAccepted) lifetime.abort(untrusted(url, flags));
  });

  // A connection that was accepted before the host had a policy may still be in the pool.
  on('starting', () => {
    const flags = message.get_tls_peer_certificate_errors();
    if (!flags || !hasPolicy(client, url)) return;
    const socket = socketInUse(exchange);
    lifetime.abort(untrusted(url, flags));
    if (socket) hangUp(socket);
  });
}

function offerCertificate(
  { message, on, onNetworkEvent }: Exchange,
  certificate: GioTypes.TlsCertificate,
  onOffer: () => void,
): void {
  on('request-certificate', () => {
    message.set_tls_client_certificate(certificate);
    return true;
  });
  // Before glib-networking 2.76, session resumption cannot be turned off. It picks a session by the
  // certificate that a connection starts with, so the certificate is set early. Otherwise a resumed
  // connection could keep another client's certificate.
  onNetworkEvent.push((event, stream) => {
    const tls = stream as GioTypes.TlsConnection;
    if (event !== Gio.SocketClientEvent.TLS_HANDSHAKING) return;
    if ((tls as { session_resumption_enabled?: boolean }).session_resumption_enabled) return;
    tls.set_certificate(certificate);
    onOffer();
  });
}

/** Sets the trusted authorities, accepts chosen certificates, or presents a client certificate. */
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
      addToIdentity(client, ({ url }) => ({
        ca,
        certificate,
        accepts: acceptCertificate && ((pem, flags) => accepts(url, pem, flags)),
      }));
      client.hooks.delete(refuseUntrusted);
      if (credentials.database) client.native.set_tls_database(credentials.database);
      return explainingTls((exchange, onOffer) => {
        if (credentials.certificate) offerCertificate(exchange, credentials.certificate, onOffer);
        allowExceptions(exchange, acceptCertificate && accepts);
      });
    },
  };
}
