// The part of Web Crypto that GLib has: digests and HMAC. Tureen has no cryptography of its own.

import { type Binary, bytesOf } from '../../../base/check.js';
import { GLib } from '../../../base/libraries.js';
import { DOMException } from '../../gjs/dom-exception.js';
import { defineInterface, isObject, itemsOf, toChoice, toText } from '../../idl.js';
import { bytesOfString } from '../byte-strings.js';
import { atob } from './base64.js';
import { fillRandomly } from './random.js';

type Algorithm = string | { name: string };
type HmacAlgorithm = Algorithm & { hash?: Algorithm; length?: number };
type Hash = keyof typeof BLOCK_BITS;

export interface JsonWebKey {
  kty?: string;
  k?: string;
  alg?: string;
  use?: string;
  ext?: boolean;
  key_ops?: string[];
}

const BLOCK_BITS = { 'SHA-1': 512, 'SHA-256': 512, 'SHA-384': 1024, 'SHA-512': 1024 };

const secrets = new WeakMap<object, Uint8Array>();

export class CryptoKey {
  declare readonly type: 'secret';
  declare readonly extractable: boolean;
  declare readonly algorithm: { name: 'HMAC'; hash: { name: Hash }; length: number };
  declare readonly usages: string[];

  private constructor() {
    throw new TypeError('Only crypto.subtle makes a CryptoKey');
  }

  static {
    defineInterface(this, 'CryptoKey');
  }
}

const nameOf = (algorithm: unknown): string =>
  toText(isObject(algorithm) ? Reflect.get(algorithm, 'name') : algorithm);

const notSupported = (algorithm: unknown): Error =>
  new DOMException(
    `${nameOf(algorithm)} is not supported here. Tureen has only SHA-1, SHA-2 and HMAC`,
    'NotSupportedError',
  );

function hashOf(algorithm: unknown): Hash {
  const name = nameOf(algorithm).toUpperCase();
  if (Object.hasOwn(BLOCK_BITS, name)) return name as Hash;
  throw notSupported(algorithm);
}

function requireHmac(algorithm: unknown): void {
  if (nameOf(algorithm).toUpperCase() !== 'HMAC') throw notSupported(algorithm);
}

function toBytes(data: unknown): Uint8Array {
  const bytes = bytesOf(data);
  if (!bytes) throw new TypeError('The data must be an ArrayBuffer or a view of one');
  return bytes;
}

const typeOf = (hash: Hash): number => GLib.ChecksumType[hash.replace('-', '') as 'SHA1'];

const fromHex = (hex: string | null): Uint8Array =>
  Uint8Array.from(hex?.match(/../g) ?? [], pair => parseInt(pair, 16));

function newKey(secret: Uint8Array, hash: Hash, extractable: unknown, given: unknown): CryptoKey {
  const usages = [...new Set(itemsOf(given)?.map(toText))];
  if (usages.length === 0 || usages.some(usage => usage !== 'sign' && usage !== 'verify')) {
    throw new DOMException('An HMAC key is for sign or verify', 'SyntaxError');
  }
  if (secret.length === 0) throw new DOMException('The key is empty', 'DataError');
  const algorithm = { name: 'HMAC', hash: { name: hash }, length: secret.length * 8 };
  const fields = { type: 'secret', extractable: !!extractable, algorithm, usages };
  const key = Object.freeze(Object.assign(Object.create(CryptoKey.prototype) as CryptoKey, fields));
  secrets.set(key, new Uint8Array(secret));
  return key;
}

function hashOfHmac(algorithm: HmacAlgorithm): Hash {
  requireHmac(algorithm);
  if (algorithm.hash === undefined) throw new TypeError('HMAC needs a hash');
  return hashOf(algorithm.hash);
}

const jwkAlgorithmOf = (hash: Hash): string => hash.replace('SHA-', 'HS');

function secretIn(jwk: JsonWebKey, hash: Hash, extractable: boolean, usages: string[]): Uint8Array {
  const {
    kty,
    k = '!',
    alg = jwkAlgorithmOf(hash),
    use = 'sig',
    ext = true,
    key_ops = usages,
  } = jwk;
  if (use !== 'sig' || (extractable && !ext) || usages.some(each => !key_ops.includes(each))) {
    throw new DOMException('The JWK does not allow this use', 'DataError');
  }
  if (
    kty !== 'oct' ||
    alg !== jwkAlgorithmOf(hash) ||
    !/^([\w-]{4})*([\w-]{2}(==)?|[\w-]{3}=?)?$/.test(k)
  ) {
    throw new DOMException(`The JWK is not a key for ${jwkAlgorithmOf(hash)}`, 'DataError');
  }
  return bytesOfString(atob(k.replaceAll('-', '+').replaceAll('_', '/')));
}

function secretOf(key: CryptoKey, isAllowed: (key: CryptoKey) => boolean): Uint8Array {
  const secret = secrets.get(key);
  if (!secret) throw new TypeError('The key must be a CryptoKey');
  if (!isAllowed(key)) throw new DOMException('The key does not allow this', 'InvalidAccessError');
  return secret;
}

function hmac(usage: string, algorithm: Algorithm, key: CryptoKey, data: Binary): Uint8Array {
  requireHmac(algorithm);
  const secret = secretOf(key, ({ usages }) => usages.includes(usage));
  return fromHex(
    GLib.compute_hmac_for_data(typeOf(key.algorithm.hash.name), secret, toBytes(data)),
  );
}

/** Wraps a function so that it returns a promise, which rejects if the function throws. */
const promising =
  <Args extends unknown[], T>(call: (...args: Args) => T) =>
  (...args: Args): Promise<T> =>
    new Promise(resolve => resolve(call(...args)));

const refuse = (algorithm: Algorithm, ..._rest: unknown[]): Promise<never> =>
  Promise.reject(notSupported(algorithm));

const digest = (algorithm: Algorithm, data: Binary): ArrayBuffer =>
  fromHex(GLib.compute_checksum_for_data(typeOf(hashOf(algorithm)), toBytes(data)))
    .buffer as ArrayBuffer;

function importKey(
  format: string,
  data: Binary | JsonWebKey,
  algorithm: HmacAlgorithm,
  extractable: boolean,
  usages: Iterable<string>,
): CryptoKey {
  const hash = hashOfHmac(algorithm);
  if (format !== 'raw' && format !== 'jwk') throw notSupported(`The format ${format}`);
  const wanted = [...usages];
  const secret =
    format === 'raw' ? toBytes(data) : secretIn(data as JsonWebKey, hash, extractable, wanted);
  if ((algorithm.length ?? secret.length * 8) !== secret.length * 8) {
    throw new DOMException('The key does not have that length', 'DataError');
  }
  return newKey(secret, hash, extractable, wanted);
}

function generateKey(
  algorithm: HmacAlgorithm,
  extractable: boolean,
  usages: Iterable<string>,
): CryptoKey {
  const hash = hashOfHmac(algorithm);
  const bits = algorithm.length ?? BLOCK_BITS[hash];
  if (!(bits > 0 && bits % 8 === 0)) {
    throw new DOMException('length must be a positive multiple of 8', 'OperationError');
  }
  const secret = new Uint8Array(bits / 8);
  fillRandomly(secret);
  return newKey(secret, hash, extractable, usages);
}

function exportKey(format: string, key: CryptoKey): ArrayBuffer | JsonWebKey {
  const secret = secretOf(key, ({ extractable }) => extractable);
  if (toChoice('format', format, ['raw', 'jwk']) === 'raw') return secret.slice().buffer;
  const k = GLib.base64_encode(secret).replaceAll('+', '-').replaceAll('/', '_').replace(/=+$/, '');
  const alg = jwkAlgorithmOf(key.algorithm.hash.name);
  return { kty: 'oct', k, alg, ext: true, key_ops: [...key.usages] };
}

const sign = (algorithm: Algorithm, key: CryptoKey, data: Binary): ArrayBuffer =>
  hmac('sign', algorithm, key, data).buffer as ArrayBuffer;

/** Every byte is compared, so that the time does not tell where the first difference is. */
function verify(algorithm: Algorithm, key: CryptoKey, signature: Binary, data: Binary): boolean {
  const [right, given] = [hmac('verify', algorithm, key, data), toBytes(signature)];
  const difference = right.reduce((all, byte, at) => all | (byte ^ (given[at] ?? 0)), 0);
  return difference === 0 && right.length === given.length;
}

export const subtle = {
  digest: promising(digest),
  importKey: promising(importKey),
  generateKey: promising(generateKey),
  exportKey: promising(exportKey),
  sign: promising(sign),
  verify: promising(verify),
  encrypt: refuse,
  decrypt: refuse,
  deriveBits: refuse,
  deriveKey: refuse,
  wrapKey: (...args: unknown[]): Promise<never> => refuse(args[3] as Algorithm),
  unwrapKey: (...args: unknown[]): Promise<never> => refuse(args[3] as Algorithm),
};
