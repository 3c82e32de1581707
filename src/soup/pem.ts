// Reads PEM certificates. GIO silently skips any block that it does not know or cannot read.

import * as check from '../base/check.js';
import { attempt, invalid } from '../base/errors.js';
import { Gio, GLib } from '../base/libraries.js';

export type Role = 'server' | 'client';

const BLOCK = /-----BEGIN ([^-\n]+)-----(.*?)-----END \1-----/gs;
/** The DER encodings of serverAuth, clientAuth and anyExtendedKeyUsage. */
const PURPOSES = { server: '2b06010505070301', client: '2b06010505070302', any: '551d2500' };

export function pemText(name: string, value: unknown): string {
  if (typeof value === 'string' && /^[^\0]*-----BEGIN [^\0]*$/.test(value)) return value;
  if (typeof value !== 'string' && !check.bytesOf(value)) check.text(name, value);
  if (typeof value === 'string' && value.trim() === '') {
    throw invalid(`${name} is empty. It must be PEM text`);
  }
  throw invalid(`${name} must be PEM text, not a path, bytes or DER`);
}

/** Splits DER into the tag of its first element, that element's content, and the rest. */
function splitDer(bytes: number[]): [tag: number | undefined, content: number[], rest: number[]] {
  const [tag, first = 0] = bytes;
  const start = first < 0x80 ? 2 : first - 0x7e;
  const size = first < 0x80 ? first : bytes.slice(2, start).reduce((a, b) => a * 256 + b, 0);
  return [tag, bytes.slice(start, start + size), bytes.slice(start + size)];
}

const derOf = (pem: string): number[] => [...GLib.base64_decode(pem.replace(/-----.*-----/g, ''))];

const hexOf = (bytes: number[]): string =>
  bytes.map(byte => byte.toString(16).padStart(2, '0')).join('');

/** Returns whether a certificate names the algorithm of a PKCS #8 key. RSA-PSS counts as RSA. */
export function isOfOneKind(certificate: string, key: string): boolean {
  const [, , afterVersion] = splitDer(splitDer(derOf(key))[1]);
  const algorithm = hexOf(splitDer(splitDer(afterVersion)[1])[1]);
  return RegExp(algorithm.replace(/^(2a864886f70d0101)..$/, '$010[1a]')).test(
    hexOf(derOf(certificate)),
  );
}

/**
 * Returns the plain certificate in OpenSSL's TRUSTED CERTIFICATE format, which appends lists of
 * trusted and rejected purposes. GIO would trust the certificate for every purpose, so this
 * function throws if the lists rule out `role`.
 */
function withoutPurposes(name: string, base64: string, role: Role | undefined): string {
  const bytes = derOf(base64);
  const [, , extra] = splitDer(bytes);
  for (let [, lists] = splitDer(extra); role && lists.length > 0; [, , lists] = splitDer(lists)) {
    const [tag, list] = splitDer(lists);
    const hex = hexOf(list);
    const isListed = hex.includes(PURPOSES[role]) || hex.includes(PURPOSES.any);
    if (tag === (isListed ? 0xa0 : 0x30)) throw invalid(`${name} is not trusted for a ${role}`);
  }
  return GLib.base64_encode(Uint8Array.from(bytes.slice(0, bytes.length - extra.length)));
}

/** Returns each certificate in PEM text separately. Keys, and text between blocks, are skipped. */
export function certificatesIn(name: string, bundle: unknown, role?: Role): string[] {
  const text = pemText(name, bundle);
  const blocks = [...text.matchAll(BLOCK)];
  if (text.match(/-----(BEGIN|END)/g)?.length !== 2 * blocks.length) {
    throw invalid(`${name} has a block that is cut off`);
  }
  const certificates = blocks.flatMap(([, label = '', content = ''], index) => {
    const which = `Block ${index + 1} of ${name}`;
    if (/PRIVATE KEY$|PARAMETERS$/.test(label)) return [];
    if (!/^(TRUSTED |X509 )?CERTIFICATE$/.test(label)) {
      throw invalid(`${which} is not a certificate, but ${check.describe(label)}`);
    }
    const base64 = label[0] === 'T' ? withoutPurposes(which, content, role) : content.trim();
    const pem = `-----BEGIN CERTIFICATE-----\n${base64}\n-----END CERTIFICATE-----`;
    attempt('invalid-argument', `${which} cannot be read`, () =>
      Gio.TlsCertificate.new_from_pem(pem, -1),
    );
    return [pem];
  });
  if (certificates.length === 0) throw invalid(`${name} holds no certificate`);
  return certificates;
}
