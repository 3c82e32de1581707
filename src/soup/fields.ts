import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';

/** An object, or a list of pairs of name and value. */
export type Fields<Value> = Iterable<readonly [string, Value]> | Readonly<Record<string, Value>>;

/** A value that is not a string is written as `String` would. */
export type HeaderValue = string | number | boolean | bigint;

export type HeadersInit =
  Iterable<readonly [string, HeaderValue]> | Readonly<Record<string, HeaderValue | undefined>>;

// No message here shows a value, which may be a secret.
export function pairsOf(name: string, fields: Fields<unknown>): [string, unknown][] {
  const isObject = Object(fields) === fields;
  const pairs = isObject && (Symbol.iterator in fields ? [...fields] : Object.entries(fields));
  if (pairs && pairs.every(pair => Array.isArray(pair) && pair.length === 2)) return pairs as never;
  throw invalid(`${name} must be an object or a list of pairs`);
}

/** A number, a boolean or a BigInt as text. Any other value stays as it is. */
export const plainText = (value: unknown): unknown =>
  Number.isFinite(value) || /^(boolean|bigint)$/.test(typeof value) ? String(value) : value;

export function token(name: string, value: unknown): string {
  if (typeof value === 'string' && /^[!#$%&'*+.^`|~\w-]+$/.test(value)) return value;
  throw check.mismatch(name, 'an HTTP token', (value as string)?.replace?.(/:.*/s, ':') ?? value);
}

export function headerValue(name: string, value: unknown): string {
  if (typeof value !== 'string') throw invalid(`${name} must be a string`);
  const trimmed = value.replace(/^[ \t\r\n]+|(?<![ \t\r\n])[ \t\r\n]+$/g, '');
  if (!/[^\t -~\x80-\uffff]/.test(trimmed)) return trimmed;
  throw invalid(`${name} must not contain a line break or another control character`);
}

const keyOf = (name: string): string => check.text('The name', name).toLowerCase();

/** The headers of a request. Names are not case-sensitive. */
export class RequestHeaders implements Iterable<[string, string]> {
  /** @internal By name in lower case: the name as it was spelt, and then its values. */
  readonly fields = new Map<string, [string, ...string[]]>();

  constructor(init: HeadersInit = []) {
    if (init instanceof RequestHeaders) {
      for (const [key, field] of init.fields) this.fields.set(key, [...field]);
      return;
    }
    for (const [name, value] of pairsOf('headers', init)) {
      if (value !== undefined) this.append(name, value as HeaderValue);
    }
  }

  /** The values of `name` joined with commas, or null. */
  get(name: string): string | null {
    return this.fields.get(keyOf(name))?.slice(1).join(', ') ?? null;
  }

  has(name: string): boolean {
    return this.fields.has(keyOf(name));
  }

  append(name: string, value: HeaderValue): void {
    const key = keyOf(token('A header name', name));
    const text = headerValue(`The header ${name}`, plainText(value));
    if (!this.fields.get(key)?.push(text)) this.fields.set(key, [name, text]);
  }

  set(name: string, value: HeaderValue): void {
    this.delete(name);
    this.append(name, value);
  }

  delete(name: string): void {
    this.fields.delete(keyOf(name));
  }

  /** Gives one line for each name, since many a server reads only the first. */
  *[Symbol.iterator](): IterableIterator<[string, string]> {
    for (const [key, [name, ...values]] of this.fields) {
      yield [name, values.join(key === 'cookie' ? '; ' : ', ')];
    }
  }
}

export function setDefault(headers: RequestHeaders, name: string, value: string): void {
  if (!headers.has(name)) headers.set(name, value);
}

/** Refuses the headers that libsoup sets, where a second copy would corrupt the exchange. */
export function refuseHeaders<T extends RequestHeaders>(
  headers: T,
  reserved: RegExp,
  why: string,
): T {
  const name = [...headers.fields.keys()].find(key => reserved.test(key));
  if (name) throw invalid(`The header ${name} cannot be set. ${why}`);
  return headers;
}

/** Whether the Content-Length headers, if there are any, name one length. */
export const hasOneLength = (headers: Pick<RequestHeaders, 'get'>): boolean =>
  /^(\d{1,18})(, *\1)*$/.test(headers.get('content-length') ?? '0');

/** The time in an HTTP date, or NaN. `Date.parse` alone would take any number for a year. */
export const parseDate = (text: string | null): number =>
  text?.includes(':') ? Date.parse(text.replace(/:\d\d \d{4}$/, '$& GMT')) : NaN;
