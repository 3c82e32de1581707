import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';
import type { ReplyHeaders } from '../runtime/error.js';

/** An object, or a list of pairs of name and value. */
export type Fields<Value> = Iterable<readonly [string, Value]> | Readonly<Record<string, Value>>;

export const isToken = (value: unknown): value is string =>
  typeof value === 'string' && /^[!#$%&'*+.^`|~\w-]+$/.test(value);

/** Checks that a value is an HTTP token, as a subprotocol must be. */
export function token(name: string, value: unknown): string {
  if (isToken(value)) return value;
  throw check.mismatch(name, "an HTTP token (letters, digits and !#$%&'*+-.^_`|~)", value);
}

// These error messages never show a value, since it may be a secret.
export function pairsOf(name: string, fields: Fields<unknown>): [string, unknown][] {
  const isObject = Object(fields) === fields;
  const pairs = isObject && (Symbol.iterator in fields ? [...fields] : Object.entries(fields));
  if (pairs && pairs.every(pair => Array.isArray(pair) && pair.length === 2)) return pairs as never;
  throw invalid(`${name} must be an object or a list of pairs`);
}

export function headerValue(name: string, value: unknown): string {
  if (typeof value !== 'string') throw invalid(`${name} must be a string`);
  const text = value.replace(/^[ \t\r\n]+|(?<![ \t\r\n])[ \t\r\n]+$/g, '');
  if (!/[^\t -~\x80-\uffff]/.test(text)) return text;
  throw invalid(`${name} must not contain a line break or another control character`);
}

/** Returns whether all Content-Length headers, if there are any, state the same valid length. */
export const hasOneLength = (headers: ReplyHeaders): boolean =>
  /^(\d{1,18})(, *\1)*$/.test(headers.get('content-length') ?? '0');

export const isChunked = (headers: ReplyHeaders): boolean =>
  /chunked/i.test(headers.get('transfer-encoding') ?? '');
