import * as check from '../../base/check.js';
import type { BuiltInLayer } from '../core/types.js';
import { loadCredentials, type TlsOptions } from '../tls.js';
import { TLS } from './places.js';
import { type AcceptCertificate, withTrust } from './trust.js';

export interface ClientTlsOptions extends TlsOptions {
  /**
   * Return true to go on with a certificate that is not trusted. Never asked for a host with an
   * HSTS policy.
   */
  acceptCertificate?: AcceptCertificate;
}

/** Trusts other authorities than the system's, makes exceptions, or shows a client certificate. */
export function withTls(options: ClientTlsOptions): BuiltInLayer {
  check.options('tls', options, ['ca', 'certificate', 'key', 'acceptCertificate']);
  const { ca, certificate, acceptCertificate } = options;
  if (acceptCertificate !== undefined) check.callback('tls.acceptCertificate', acceptCertificate);
  const credentials = loadCredentials(options);
  return {
    place: TLS,
    attach(client) {
      client.tls = { ca, certificate, acceptCertificate };
      if (credentials.database) client.native.set_tls_database(credentials.database);
      return withTrust(credentials.certificate, acceptCertificate).attach(client);
    },
  };
}
