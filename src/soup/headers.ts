import type SoupTypes from '@girs/soup-3.0';
import * as check from '../base/check.js';
import { type HeadersInit, type HeaderValue, pairsOf, RequestHeaders } from './fields.js';
import { readFields } from './read-fields.js';

type Pair = [string, string];

/** Whether `String` makes sense of it. "null" and "[object Object]" are never what was meant. */
function hasText(value: unknown): boolean {
  if (typeof value !== 'object') return typeof value === 'number';
  return (
    value !== null &&
    typeof value.toString === 'function' &&
    !(value as { toString(): string }).toString().startsWith('[object ')
  );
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
export class Headers extends RequestHeaders {
  /** What a loop sees. Once made, it is kept up to date. */
  #sorted: Pair[] | undefined;

  constructor(init: HeadersInit = []) {
    const isCopy = init instanceof RequestHeaders;
    super(isCopy ? init : []);
    for (const [name, value] of isCopy ? [] : pairsOf('headers', init)) {
      if (value !== undefined) this.append(name, value as HeaderValue);
    }
  }

  getAll(name: string): string[] {
    return this.fields.get(check.text('The name', name).toLowerCase())?.slice(1) ?? [];
  }

  getSetCookie(): string[] {
    return this.getAll('set-cookie');
  }

  override append(name: string, value: HeaderValue): void {
    super.append(name, hasText(value) ? String(value) : value);
    this.#updateSorted(name.toLowerCase());
  }

  override set(name: string, value: HeaderValue): void {
    // A bad value is refused before the old one is deleted.
    this.append(name, value);
    super.set(name, value);
  }

  override delete(name: string): void {
    super.delete(name);
    this.#updateSorted(name.toLowerCase());
  }

  /**
   * Sorted, with names in lower case. Only Set-Cookie comes more than once. Changes show as in a
   * loop over an array.
   */
  *entries(): IterableIterator<Pair> {
    this.#sorted ??= [...this.fields.keys()].sort().flatMap(key => this.#pairsOf(key));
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

  override [Symbol.iterator](): IterableIterator<Pair> {
    return this.entries();
  }

  /** @internal Writes the headers of a server's reply, where each Set-Cookie has a line. */
  writeTo(native: SoupTypes.MessageHeaders): void {
    for (const [name, value] of super[Symbol.iterator]()) {
      const lines = /^set-cookie$/i.test(name) ? this.getSetCookie() : [value];
      for (const line of lines) native.append(name, line);
    }
  }

  /** @internal A peer's headers, which are not checked as a user's are. */
  static read(native: SoupTypes.MessageHeaders): Headers {
    const headers = new Headers();
    for (const [name, value] of readFields(native)) {
      const key = name.toLowerCase();
      if (!headers.fields.get(key)?.push(value)) headers.fields.set(key, [name, value]);
    }
    return headers;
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
