// Holds a TLS connection to its own session's trust. GIO resumes TLS sessions across the whole
// process, and a resumed one checks no certificate and keeps the client's of the first.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { callSafely, Gio, TureenError } from '../gio/core.js';
import type { Client } from './client.js';
import { type CertificateProblem, problemsOf } from './tls.js';
import type { Url } from './url.js';

export interface UntrustedCertificate {
  host: string;
  /** PEM text. */
  certificate: string;
  problems: CertificateProblem[];
}

export function untrusted({ origin }: Url, flags: number, cause?: TureenError['cause']): TureenError {
  return new TureenError('tls', `The certificate of ${origin} is not trusted: ${problemsOf(flags).join(', ')}`, { cause });
}

/** The TLS side of one request. */
export class Trust {
  askedForCertificate = false;
  readonly #client: Client;
  readonly #message: SoupTypes.Message;
  readonly #url: Url;
  readonly #refuse: (error: TureenError) => void;
  #accepted = false;

  constructor(client: Client, message: SoupTypes.Message, url: Url, refuse: (error: TureenError) => void) {
    this.#client = client;
    this.#message = message;
    this.#url = url;
    this.#refuse = refuse;
    // libsoup reads an HTTP/2 body as fast as it comes, however slow its consumer.
    (message as Partial<SoupTypes.Message>).set_force_http1?.(true);
  }

  /** For the message's signals. */
  readonly handlers = {
    'request-certificate': (): boolean => {
      const { certificate } = this.#client;
      this.askedForCertificate = true;
      if (certificate) this.#message.set_tls_client_certificate(certificate);
      return certificate !== null;
    },
    'accept-certificate': (peer: GioTypes.TlsCertificate, flags: number): boolean => this.#accepts(peer, flags),
    // A connection accepted before the host had a policy may still be in the pool.
    'starting': (): void => {
      const flags = this.#message.get_tls_peer_certificate_errors();
      if (flags !== 0 && !this.#mayMakeException()) this.#refuse(untrusted(this.#url, flags));
    },
  };

  onNetworkEvent(event: GioTypes.SocketClientEvent, stream: GioTypes.IOStream): void {
    if (event === Gio.SocketClientEvent.TLS_HANDSHAKING) this.#prepare(stream as GioTypes.TlsConnection);
    if (event === Gio.SocketClientEvent.TLS_HANDSHAKED) this.#verify(stream as GioTypes.TlsConnection);
  }

  #prepare(tls: GioTypes.TlsConnection & { session_resumption_enabled?: boolean }): void {
    // For libsoup 3.2, which cannot be told to.
    if (!(this.#message as Partial<SoupTypes.Message>).set_force_http1) tls.set_advertised_protocols(['http/1.1']);
    // From glib-networking 2.76 on this leaves nothing to resume. Before, sessions are kept apart by the certificate.
    if (tls.session_resumption_enabled) {
      tls.session_resumption_enabled = false;
    } else if (this.#client.certificate) {
      tls.set_certificate(this.#client.certificate);
      // Now nothing will say whether it is asked for.
      this.askedForCertificate = true;
    }
  }

  /** A resumed connection still works out what is wrong with the certificate. */
  #verify(tls: GioTypes.TlsConnection): void {
    const flags = tls.get_peer_certificate_errors();
    const peer = tls.get_peer_certificate();
    if (flags !== 0 && !this.#accepted && !(peer && this.#accepts(peer, flags))) this.#refuse(untrusted(this.#url, flags));
  }

  #mayMakeException(): boolean {
    return this.#client.acceptCertificate !== undefined && !this.#client.hsts?.willUpgradeHost(this.#url.host);
  }

  #accepts(peer: GioTypes.TlsCertificate, flags: number): boolean {
    const { acceptCertificate } = this.#client;
    if (!acceptCertificate || !this.#mayMakeException()) return false;
    const question = { host: this.#url.host, certificate: peer.certificate_pem, problems: problemsOf(flags) };
    return this.#accepted = callSafely(acceptCertificate, [question]) === true;
  }
}
