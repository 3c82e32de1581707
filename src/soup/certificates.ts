// Reads the option `tls` of a client or a server.

import type GioTypes from '@girs/gio-2.0';
import { encode } from '../base/bytes.js';
import { attempt, ignore, invalid } from '../base/errors.js';
import { callGio } from '../base/io.js';
import { Gio, GLib } from '../base/libraries.js';
import * as runtime from '../runtime/index.js';
import { certificatesIn, isOfOneKind, pemText, type Role } from './pem.js';
import { socketPair } from './socket-pair.js';
import { requireTls } from './tls.js';

const MISMATCH = 'tls.key is not the key of tls.certificate';

/** Certificates and a key for TLS. Each value is PEM text. */
export interface TlsOptions {
  /** The only authorities to trust. A server then requires client certificates that they signed. */
  ca?: string;
  /** The certificate to present to the peer, followed by its chain. */
  certificate?: string;
  /** The unencrypted private key of `certificate`. */
  key?: string;
}

export interface Credentials {
  database: GioTypes.TlsDatabase | null;
  certificate: GioTypes.TlsCertificate | null;
}

/**
 * GIO reads trusted authorities only from a file, and rereads the file at each handshake. The file
 * is named after its hash, so equal lists share one file.
 */
function databaseOf(certificates: string[]): GioTypes.TlsDatabase {
  const text = `${certificates.join('\n')}\n`;
  const folder = `${GLib.get_user_runtime_dir()}/tureen`;
  const path = `${folder}/ca-${GLib.compute_checksum_for_string(GLib.ChecksumType.SHA256, text, -1) ?? ''}.pem`;
  return attempt('storage', `tls.ca cannot be stored in ${folder}`, () => {
    GLib.mkdir_with_parents(folder, 0o700);
    GLib.file_set_contents_full(path, encode(text), GLib.FileSetContentsFlags.CONSISTENT, 0o600);
    return Gio.TlsFileDatabase.new(path);
  });
}

/** Tests the key with an in-process handshake, since GIO accepts any key with any certificate. */
function tryHandshake(certificate: GioTypes.TlsCertificate): void {
  function streamOf(socket: GioTypes.Socket): GioTypes.IOStream {
    socket.set_timeout(10);
    return socket.connection_factory_create_connection();
  }
  const sockets = socketPair();
  const [near, far] = [streamOf(sockets[0]), streamOf(sockets[1])];
  const client = Gio.TlsClientConnection.new(near, null);
  client.set_database(null);
  client.set_validation_flags(0);
  const server = Gio.TlsServerConnection.new(far, certificate);
  server.set_database(null);
  // The server's handshake runs in a GIO thread, so its socket is closed only after it ends.
  void callGio(server, 'handshake', [])
    .catch(ignore)
    .then(() => sockets[1].close());
  try {
    attempt('invalid-argument', MISMATCH, () => client.handshake(null));
  } finally {
    sockets[0].close();
  }
}

/**
 * GIO silently keeps only the first certificate if the certificates do not form a chain. That one
 * may be enough for the peer, so the problem is logged and not thrown.
 */
function reportBrokenChain(identity: GioTypes.TlsCertificate, count: number): void {
  for (let each: GioTypes.TlsCertificate | null = identity; each; each = each.get_issuer()) count--;
  if (count <= 0) return;
  const advice = 'Each certificate must be followed by its issuer';
  runtime.report(
    invalid(`tls.certificate is not a chain, so only its first block is sent. ${advice}`),
  );
}

function certificateWithKey(chain: string, key: string): GioTypes.TlsCertificate {
  const certificates = certificatesIn('tls.certificate', chain);
  if (!pemText('tls.key', key).includes('PRIVATE KEY-----')) {
    throw invalid('tls.key holds no private key');
  }
  const identity = attempt('invalid-argument', 'tls.key cannot be read', () =>
    Gio.TlsCertificate.new_from_pem([...certificates, key].join('\n'), -1),
  );
  // With a key of a different algorithm, the handshake would fail only by timing out.
  if (!isOfOneKind(certificates[0] as string, identity.private_key_pem)) throw invalid(MISMATCH);
  tryHandshake(identity);
  reportBrokenChain(identity, certificates.length);
  return identity;
}

/** Checks and loads the `tls` option. `peer` is the kind of peer that `ca` must vouch for. */
export function loadCredentials({ ca, certificate, key }: TlsOptions, peer: Role): Credentials {
  if ((certificate === undefined) !== (key === undefined)) {
    throw invalid('tls.certificate and tls.key must be given together');
  }
  if (ca !== undefined || certificate !== undefined) requireTls();
  return {
    database: ca === undefined ? null : databaseOf(certificatesIn('tls.ca', ca, peer)),
    certificate: certificate === undefined ? null : certificateWithKey(certificate, key as string),
  };
}
