import type SoupTypes from '@girs/soup-3.0';
import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';
import { readFields } from './fields.js';

/** A value that is not a string is written as `String` would. */
export type HeaderValue = string | number | boolean | bigint;

export type HeadersInit =
  Iterable<readonly [string, HeaderValue]> | Readonly<Record<string, HeaderValue | undefined>>;

type Pair = [string, string];

/** An HTTP token: a method, a header's name or a subprotocol. */
export function token(name: string, value: unknown): string {
  if (typeof value === 'string' && /^[!#$%&'*+.^`|~\w-]+$/.test(value)) return value;
  throw invalid(
    `${name} must be an HTTP token (letters, digits and !#$%&'*+-.^_\`|~), not ${check.describe(value)}`,
  );
}

/** The value is never shown: it may be a secret. */
export function headerValue(name: string, value: unknown): string {
  if (typeof value !== 'string') throw invalid(`${name} must be a string`);
  const trimmed = value.replace(/^[ \t\r\n]+|(?<![ \t\r\n])[ \t\r\n]+$/g, '');
  // eslint-disable-next-line no-control-regex -- they are what it looks for
  if (/[\0-\x08\n-\x1f\x7f]/.test(trimmed)) {
    throw invalid(`${name} must not contain a line break or another control character`);
  }
  return trimmed;
}

/** Whether `String` makes sense of it. "null" and "[object Object]" are never what was meant. */
function hasText(value: unknown): value is HeaderValue {
  if (typeof value === 'object') {
    return (
      value !== null &&
      typeof value.toString === 'function' &&
      !(value as { toString(): string }).toString().startsWith('[object ')
    );
  }
  return ['number', 'boolean', 'bigint'].includes(typeof value);
}

function keyOf(name: string): string {
  return check.text('The name', name).toLowerCase();
}

/** The index of the first pair whose name is not before `key`. */
function placeOf(pairs: Pair[], key: string): number {
  let [low, high] = [0, pairs.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((pairs[middle] as Pair)[0] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** HTTP headers, in the shape of the standard class. Names are not case-sensitive. */
export class Headers implements Iterable<Pair> {
  /** By name in lower case, the fields as they were spelt. */
  readonly #fields = new Map<string, Pair[]>();
  /** What a loop sees. Once made, it is kept up to date. */
  #sorted: Pair[] | undefined;

  constructor(init: HeadersInit = []) {
    if (typeof init !== 'object' || (init as unknown) === null) {
      throw invalid('headers must be an object or a list of pairs');
    }
    if (init instanceof Headers) {
      for (const [key, fields] of init.#fields) this.#fields.set(key, [...fields]);
      return;
    }
    for (const pair of Symbol.iterator in init ? init : Object.entries(init)) {
      if (!Array.isArray(pair) || (pair as unknown[]).length !== 2) {
        throw invalid('Each header must be a pair of name and value');
      }
      if (pair[1] !== undefined) this.append(pair[0], pair[1]);
    }
  }

  /** The values of `name` joined with commas, or null. */
  get(name: string): string | null {
    return this.has(name) ? this.getAll(name).join(', ') : null;
  }

  getAll(name: string): string[] {
    return this.#fields.get(keyOf(name))?.map(([, value]) => value) ?? [];
  }

  getSetCookie(): string[] {
    return this.getAll('set-cookie');
  }

  has(name: string): boolean {
    return this.#fields.has(keyOf(name));
  }

  append(name: string, value: HeaderValue): void {
    this.#add(...checkField(name, value));
  }

  set(name: string, value: HeaderValue): void {
    const field = checkField(name, value);
    this.#fields.set(keyOf(name), [field]);
    this.#updateSorted(keyOf(name));
  }

  delete(name: string): void {
    if (this.#fields.delete(keyOf(name))) this.#updateSorted(keyOf(name));
  }

  /**
   * Sorted, with names in lower case. Only Set-Cookie comes more than once. Changes show as in a
   * loop over an array.
   */
  *entries(): IterableIterator<Pair> {
    this.#sorted ??= [...this.#fields.keys()].sort().flatMap(key => this.#pairsOf(key));
    for (const [key, value] of this.#sorted) yield [key, value];
  }

  *keys(): IterableIterator<string> {
    for (const [key] of this) yield key;
  }

  *values(): IterableIterator<string> {
    for (const [, value] of this) yield value;
  }

  forEach(
    callback: (value: string, name: string, headers: Headers) => void,
    thisArgument?: unknown,
  ): void {
    for (const [key, value] of this) callback.call(thisArgument, value, key, this);
  }

  [Symbol.iterator](): IterableIterator<Pair> {
    return this.entries();
  }

  /** @internal */
  setDefault(name: string, value: string): void {
    if (!this.has(name)) this.set(name, value);
  }

  /** @internal Those of `others` whose names this lacks. */
  addDefaults(others: Headers): void {
    for (const [key, fields] of others.#fields) {
      if (!this.has(key)) for (const field of fields) this.#add(...field);
    }
  }

  /** @internal One line for each name, since many a server reads only the first. */
  writeTo(native: SoupTypes.MessageHeaders): void {
    for (const [key, fields] of this.#fields) {
      const [name] = fields[0] as Pair;
      const values = this.getAll(key);
      const lines = key === 'set-cookie' ? values : [values.join(key === 'cookie' ? '; ' : ', ')];
      for (const line of lines) native.append(name, line);
    }
  }

  /** @internal A peer's headers, which are not checked as a user's are. */
  static read(native: SoupTypes.MessageHeaders): Headers {
    const headers = new Headers();
    for (const [name, value] of readFields(native)) headers.#add(name, value);
    return headers;
  }

  #add(name: string, value: string): void {
    const key = name.toLowerCase();
    const fields = this.#fields.get(key);
    if (fields) fields.push([name, value]);
    else this.#fields.set(key, [[name, value]]);
    this.#updateSorted(key);
  }

  #pairsOf(key: string): Pair[] {
    const values = this.getAll(key);
    if (key === 'set-cookie' || values.length === 0) return values.map(value => [key, value]);
    return [[key, values.join(', ')]];
  }

  #updateSorted(key: string): void {
    if (!this.#sorted) return;
    const start = placeOf(this.#sorted, key);
    let end = start;
    while (this.#sorted[end]?.[0] === key) end++;
    this.#sorted.splice(start, end - start, ...this.#pairsOf(key));
  }
}

function checkField(name: string, value: unknown): Pair {
  // A whole line in the name's place may hold a secret.
  token('A header name', typeof name === 'string' ? name.replace(/:.*/s, ':') : name);
  return [name, headerValue(`The header ${name}`, hasText(value) ? String(value) : value)];
}

/** Refuses headers that belong to libsoup, where a second copy would corrupt the exchange. */
export function refuseHeaders(headers: Headers, reserved: RegExp, advice: string): Headers {
  for (const name of headers.keys()) {
    if (reserved.test(name)) throw invalid(`The header ${name} cannot be set. ${advice}`);
  }
  return headers;
}

/** Whether the Content-Length headers, if there are any, name one length. */
export function hasOneLength(headers: Headers): boolean {
  return /^(\d{1,18})(, *\1)*$/.test(headers.get('content-length') ?? '0');
}

/** The time in a header, or NaN. `Date.parse` alone would take any number for a year. */
export function timeIn(headers: Headers, name: string): number {
  const text = headers.get(name) ?? '';
  return text.includes(':') ? Date.parse(text.replace(/(:\d\d \d{4})$/, '$1 GMT')) : NaN;
}
