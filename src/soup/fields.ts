import { invalid, orNull } from '../base/errors.js';
import { toNumber } from '../runtime/numbers.js';
import { Soup } from './library.js';

/** An object, or a list of pairs of name and value. */
export type Fields<Value> = Iterable<readonly [string, Value]> | Readonly<Record<string, Value>>;

/** A header's value. `String` converts a value that is not a string. */
export type HeaderValue = string | number | boolean | bigint;

export type HeadersInit =
  Iterable<readonly [string, HeaderValue]> | Readonly<Record<string, HeaderValue | undefined>>;

/** The headers for a request. A value of `null` omits a header that the client would add. */
export type RequestHeadersInit = Fields<HeaderValue | null | undefined>;

export type Settable = Pick<RequestHeaders, 'get' | 'set'> & { isSettled?(name: string): boolean };

export const isToken = (value: unknown): value is string =>
  typeof value === 'string' && /^[!#$%&'*+.^`|~\w-]+$/.test(value);

// These error messages never show a value, since it may be a secret.
export function pairsOf(name: string, fields: Fields<unknown>): [string, unknown][] {
  const isObject = Object(fields) === fields;
  const pairs = isObject && (Symbol.iterator in fields ? [...fields] : Object.entries(fields));
  if (pairs && pairs.every(pair => Array.isArray(pair) && pair.length === 2)) return pairs as never;
  throw invalid(`${name} must be an object or a list of pairs`);
}

export function fieldText(name: string, value: unknown): string {
  const isPlain = Number.isFinite(value) || /string|boolean|bigint/.test(typeof value);
  if (isPlain) return String(value);
  throw invalid(`${name} must be text, a number or a boolean`);
}

export function headerValue(name: string, value: unknown): string {
  if (typeof value !== 'string') throw invalid(`${name} must be a string`);
  const text = value.replace(/^[ \t\r\n]+|(?<![ \t\r\n])[ \t\r\n]+$/g, '');
  if (!/[^\t -~\x80-\uffff]/.test(text)) return text;
  throw invalid(`${name} must not contain a line break or another control character`);
}

/** The headers of a request. Names are not case-sensitive. */
export class RequestHeaders implements Iterable<[string, string]> {
  /** Maps a lower-case name to [the name as given, the value], or to null for "do not send". */
  readonly #lines = new Map<string, [string, string] | null>();

  constructor(init?: RequestHeadersInit) {
    if (init === undefined) return;
    if (init instanceof RequestHeaders) {
      this.#lines = new Map(init.#lines);
      return;
    }
    for (const [name, value] of pairsOf('headers', init)) {
      if (value === undefined) continue;
      const before = isToken(name) ? this.get(name) : null;
      const separator = /^cookie$/i.test(name) ? '; ' : ', ';
      this.set(name, (value ?? '') as HeaderValue);
      if (value === null) this.#lines.set(name.toLowerCase(), null);
      else if (before !== null) this.set(name, [before, this.get(name)].join(separator));
    }
  }

  get(name: string): string | null {
    return this.#lines.get(name.toLowerCase())?.[1] ?? null;
  }

  /** @internal Returns true if the header has been set, either to a value or to `null`. */
  isSettled(name: string): boolean {
    return this.#lines.has(name.toLowerCase());
  }

  set(name: string, value: HeaderValue): void {
    if (!isToken(name)) throw invalid('The name of a header must be an HTTP token');
    this.#lines.set(name.toLowerCase(), [name, headerValue(name, fieldText(name, value))]);
  }

  /** @internal Returns a copy in which the entries of `other`, null ones too, override these. */
  with(other: RequestHeaders): RequestHeaders {
    const copy = new RequestHeaders(this);
    other.#lines.forEach((line, key) => copy.#lines.set(key, line));
    return copy;
  }

  delete(name: string): void {
    this.#lines.delete(name.toLowerCase());
  }

  [Symbol.iterator](): IterableIterator<[string, string]> {
    const lines: [string, string][] = [];
    this.#lines.forEach(line => line && lines.push(line));
    return lines.values();
  }
}

export function setDefault(headers: Settable, name: string, value: string): void {
  if (!(headers.isSettled?.(name) ?? headers.get(name) !== null)) headers.set(name, value);
}

/** Returns whether all Content-Length headers, if there are any, state the same valid length. */
export const hasOneLength = (headers: Pick<RequestHeaders, 'get'>): boolean =>
  /^(\d{1,18})(, *\1)*$/.test(headers.get('content-length') ?? '0');

export const isChunked = (headers: Pick<RequestHeaders, 'get'>): boolean =>
  /chunked/i.test(headers.get('transfer-encoding') ?? '');

/** One date in GMT, or in the form of `asctime`. libsoup would guess at anything else. */
const HTTP_DATE =
  /^((\w+, *)?\d+[ -]\w+[ -]\d+ [\d:]+ (GMT|UTC?|[+-]0000)|\w+ \w+ +\d+ [\d:]+ \d{4})$/i;

/** Parses an HTTP date, in any of its three forms, to milliseconds since 1970, or to NaN. */
export function parseDate(text: string | null): number {
  if (text === null || !HTTP_DATE.test(text)) return NaN;
  return toNumber(orNull(() => Soup.date_time_new_from_http_string(text)?.to_unix()) ?? NaN) * 1000;
}
