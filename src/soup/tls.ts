import type GioTypes from '@girs/gio-2.0';
import * as check from '../base/check.js';
import { attempt, invalid } from '../base/errors.js';
import { Gio, GLib } from '../base/libraries.js';
import { type NativeError, TureenError } from '../runtime/error.js';
import type { Server } from './url.js';

/** All PEM text. */
export interface TlsOptions {
  /** The only authorities to trust. On a server, clients must then show a certificate from one. */
  ca?: string;
  /** Our own certificate, followed by its chain. */
  certificate?: string;
  /** Its private key, not encrypted. */
  key?: string;
}

export interface Credentials {
  database: GioTypes.TlsDatabase | null;
  certificate: GioTypes.TlsCertificate | null;
}

export type CertificateProblem =
  | 'unknown-ca'
  | 'bad-identity'
  | 'not-activated'
  | 'expired'
  | 'revoked'
  | 'insecure'
  | 'generic-error';

/** The names are in the order of the bits of GTlsCertificateFlags. */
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

function pem(name: string, value: unknown): string {
  if (!check.text(name, value).includes('-----BEGIN ')) {
    throw invalid(`${name} must be PEM text, not a path or DER`);
  }
  return value as string;
}

function parse(name: string, text: string): GioTypes.TlsCertificate {
  return attempt('invalid-argument', `${name} cannot be read`, () =>
    Gio.TlsCertificate.new_from_pem(text, -1),
  );
}

/**
 * GIO reads trust anchors only from a file, and again at each handshake. Equal anchors share one.
 */
function databaseOf(ca: string): GioTypes.TlsDatabase {
  const certificates = ca.match(/-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g) ?? [];
  if (certificates.length === 0) throw invalid('tls.ca holds no certificate');
  for (const certificate of certificates) parse('tls.ca', certificate);

  const text = `${certificates.join('\n')}\n`;
  const folder = `${GLib.get_user_runtime_dir()}/tureen`;
  const path = `${folder}/ca-${GLib.compute_checksum_for_string(GLib.ChecksumType.SHA256, text, -1) ?? ''}.pem`;
  return attempt('storage', `tls.ca cannot be stored in ${folder}`, () => {
    GLib.mkdir_with_parents(folder, 0o700);
    GLib.file_set_contents_full(
      path,
      new TextEncoder().encode(text),
      GLib.FileSetContentsFlags.CONSISTENT,
      0o600,
    );
    return Gio.TlsFileDatabase.new(path);
  });
}

export function loadCredentials({ ca, certificate, key }: TlsOptions): Credentials {
  if ((certificate === undefined) !== (key === undefined)) {
    throw invalid('tls.certificate and tls.key go together');
  }
  if (ca !== undefined || certificate !== undefined) requireTls();
  if (key !== undefined && !pem('tls.key', key).includes('PRIVATE KEY-----')) {
    throw invalid('tls.key holds no private key');
  }
  return {
    database: ca === undefined ? null : databaseOf(pem('tls.ca', ca)),
    certificate:
      certificate === undefined
        ? null
        : parse(
            'tls.certificate or tls.key',
            `${pem('tls.certificate', certificate)}\n${key ?? ''}`,
          ),
  };
}
