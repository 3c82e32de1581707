import type SoupTypes from '@girs/soup-3.0';
import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';
import { type HeadersInit, type HeaderValue, headerValue, RequestHeaders } from './fields.js';
import { asText, token } from './header-input.js';
import { readFields } from './read-fields.js';

type Pair = [string, string];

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

  /** @internal Those of `others` whose names this lacks. */
  addDefaults(others: Headers): void {
    for (const [key, fields] of others.#fields) {
      if (!this.has(key)) for (const field of fields) this.#add(...field);
    }
  }

  /** @internal The fields as they were spelt. */
  lines(): Pair[] {
    return [...this.#fields.values()].flat();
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
  return [name, headerValue(`The header ${name}`, asText(value))];
}

/** Writes one line for each name but Set-Cookie, since many a peer reads only the first. */
export function writeHeaders(headers: Headers, native: SoupTypes.MessageHeaders): void {
  const isCookie = ([name]: Pair): boolean => name.toLowerCase() === 'set-cookie';
  const lines = headers.lines();
  const joined = new RequestHeaders(lines.filter(line => !isCookie(line)));
  for (const [name, value] of [...joined, ...lines.filter(isCookie)]) native.append(name, value);
}
