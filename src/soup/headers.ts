import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';
import { Printable } from '../runtime/printable.js';
import type { Field, FieldSource } from '../runtime/soup/runtime.js';
import { type Fields, headerValue, isToken, pairsOf } from './fields.js';

/** A header's value. `String` converts a value that is not a string. */
export type HeaderValue = string | number | boolean | bigint;

export type HeadersInit =
  Iterable<readonly [string, HeaderValue]> | Readonly<Record<string, HeaderValue | undefined>>;

/** The headers for a request. A value of `null` omits a header that the client would add. */
export type RequestHeadersInit = Fields<HeaderValue | null | undefined>;

const keyOf = (name: string): string => check.text('The name', name).toLowerCase();

/** Converts a value to text. A value that would become "[object Object]" is returned unchanged. */
function asText(value: unknown): unknown {
  if (['number', 'boolean', 'bigint'].includes(typeof value)) return String(value);
  const hasText = typeof value === 'object' && typeof value?.toString === 'function';
  const text = hasText ? (value as { toString(): string }).toString() : '[object ';
  return text.startsWith('[object ') ? value : text;
}

// These errors show no value, and no name that may be a whole line, since either may be a secret.
function checkField(name: unknown, value: unknown): Field {
  if (!isToken(name)) {
    const shown = typeof name === 'string' ? name.replace(/:.*/s, ':') : name;
    throw check.mismatch('A header name', 'an HTTP token', shown);
  }
  return [name, headerValue(`The header ${name}`, asText(value))];
}

/** Returns the index of the first pair whose name does not sort before `key`. */
function placeOf(pairs: Field[], key: string): number {
  let [low, high] = [0, pairs.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((pairs[middle] as Field)[0] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** HTTP headers, in the shape of the standard class. Names are not case-sensitive. */
export class Headers extends Printable implements Iterable<[string, string]> {
  /** Maps each lower-case name to its fields as they were spelt. With none, it is not to be sent. */
  readonly #known = new Map<string, Field[]>();
  /** A peer's headers, until something needs all of them. */
  #source: FieldSource | undefined;
  /** The sorted pairs for iteration. The first loop builds the list, and changes then update it. */
  #sorted: Field[] | undefined;

  constructor(init?: HeadersInit) {
    super();
    if (init !== undefined) this.#fill(init, false);
  }

  /** @internal */
  override toJSON(): object {
    return Object.fromEntries(Array.from(this, ([name]) => [name, this.get(name)]));
  }

  /** @internal Works like the constructor, but a value of `null` marks a header as not to be sent. */
  static ofRequest(init?: RequestHeadersInit): Headers {
    const headers = new Headers();
    if (init !== undefined) headers.#fill(init, true);
    return headers;
  }

  /** @internal Wraps a peer's headers, without the checks that a program's headers get. */
  static ofPeer(source: FieldSource): Headers {
    const headers = new Headers();
    headers.#source = source;
    return headers;
  }

  /** Returns the values of `name` joined with commas, or null. Cookies are joined with semicolons. */
  get(name: string): string | null {
    const key = keyOf(name);
    if (this.#source?.get) return isToken(key) ? this.#source.get(key) : null;
    const fields = this.#fields().get(key) ?? [];
    if (fields.length < 2) return fields[0]?.[1] ?? null;
    return this.getAll(key).join(key === 'cookie' ? '; ' : ', ');
  }

  getAll(name: string): string[] {
    return (this.#fields().get(keyOf(name)) ?? []).map(([, value]) => value);
  }

  getSetCookie(): string[] {
    return this.getAll('set-cookie');
  }

  has(name: string): boolean {
    return this.get(name) !== null;
  }

  append(name: string, value: HeaderValue): void {
    this.add(checkField(name, value));
  }

  set(name: string, value: HeaderValue): void {
    const field = checkField(name, value);
    this.delete(name);
    this.add(field);
  }

  delete(name: string): void {
    if (this.#fields().delete(keyOf(name))) this.#updateSorted(keyOf(name));
  }

  /**
   * Yields the headers sorted by name, with names in lower case. Only Set-Cookie can appear more
   * than once. A change during the loop is visible, as in a loop over an array.
   */
  *entries(): IterableIterator<[string, string]> {
    for (const [key, value] of this.sorted()) yield [key, value];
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

  [Symbol.iterator](): IterableIterator<[string, string]> {
    return this.entries();
  }

  /** @internal Returns the list that `entries` goes through. */
  sorted(): Field[] {
    return (this.#sorted ??= [...this.#fields().keys()].sort().flatMap(key => this.#pairsOf(key)));
  }

  /** @internal Returns the lines to send. Many peers read only one line of a name, so values are joined. */
  lines(): Field[] {
    const lines: Field[] = [];
    this.#fields().forEach((fields, key) => {
      if (fields.length < 2 || key === 'set-cookie') lines.push(...fields);
      else lines.push([(fields[0] as Field)[0], this.get(key) as string]);
    });
    return lines;
  }

  /** @internal Returns whether the header has a value, or is marked as not to be sent. */
  isSettled(name: string): boolean {
    return this.#fields().has(name.toLowerCase());
  }

  /** @internal Sets a header, unless it is settled. */
  setDefault(name: string, value: string): void {
    if (!this.isSettled(name)) this.set(name, value);
  }

  /** @internal Returns a copy in which all that `other` has settled overrides these headers. */
  with(other: Headers): Headers {
    const copy = new Headers(this);
    copy.#fill(other, true);
    return copy;
  }

  /** @internal Appends a field without checking it. */
  add(field: Field): void {
    const key = field[0].toLowerCase();
    if (!this.#fields().get(key)?.push(field)) this.#known.set(key, [field]);
    this.#updateSorted(key);
  }

  #fields(): Map<string, Field[]> {
    const source = this.#source;
    this.#source = undefined;
    if (source) for (const field of source.all()) this.add(field);
    return this.#known;
  }

  #fill(init: RequestHeadersInit, mayOmit: boolean): void {
    if (init instanceof Headers) {
      init.#fields().forEach((fields, key) => this.#known.set(key, fields.slice()));
      return;
    }
    for (const [name, value] of pairsOf('headers', init)) {
      if (value === null && mayOmit) this.#known.set(keyOf(checkField(name, '')[0]), []);
      else if (value !== undefined) this.append(name, value as HeaderValue);
    }
  }

  #pairsOf(key: string): Field[] {
    if (key === 'set-cookie') return this.getSetCookie().map(value => [key, value]);
    const value = this.get(key);
    return value === null ? [] : [[key, value]];
  }

  #updateSorted(key: string): void {
    if (!this.#sorted) return;
    const start = placeOf(this.#sorted, key);
    let end = start;
    while (this.#sorted[end]?.[0] === key) end++;
    this.#sorted.splice(start, end - start, ...this.#pairsOf(key));
  }
}

/** Refuses headers that libsoup sets itself, since a second copy would corrupt the exchange. */
export function refuseHeaders(headers: Headers, reserved: RegExp, advice: string): Headers {
  for (const [name] of headers.lines()) {
    if (reserved.test(name.toLowerCase())) {
      throw invalid(`The header ${name} cannot be set. ${advice}`);
    }
  }
  return headers;
}
