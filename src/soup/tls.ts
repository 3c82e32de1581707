import { Gio } from '../base/libraries.js';
import { type NativeError, TureenError } from '../runtime/error.js';
import type { Server } from './url.js';

export type CertificateProblem =
  | 'unknown-ca'
  | 'bad-identity'
  | 'not-activated'
  | 'expired'
  | 'revoked'
  | 'insecure'
  | 'generic-error';

/** Returns the names of the set flags. The list follows the bit order of GTlsCertificateFlags. */
export const problemsOf = (flags: number): CertificateProblem[] =>
  'unknown-ca bad-identity not-activated expired revoked insecure generic-error'
    .split(' ')
    .filter((_, bit) => flags & (1 << bit)) as CertificateProblem[];

export function untrusted({ origin }: Server, flags: number, cause?: NativeError): TureenError {
  const text = `The certificate of ${origin} is not trusted: ${problemsOf(flags).join(', ')}`;
  return new TureenError('tls', text, { cause });
}

export function requireTls(): void {
  if (Gio.TlsBackend.get_default().supports_tls()) return;
  throw new TureenError(
    'unsupported',
    'GIO has no TLS support. Install the package glib-networking.',
  );
}
