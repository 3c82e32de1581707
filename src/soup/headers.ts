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

/** Returns the index of the first pair whose name does not sort before `key`. */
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
  /** Maps each lower-case name to its fields as they were spelt. */
  readonly #fields = new Map<string, Pair[]>();
  /** The sorted pairs for iteration. The first loop builds the list, and changes then update it. */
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

  /** Returns the values of `name` joined with commas, or null. */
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
   * Yields the headers sorted by name, with names in lower case. Only Set-Cookie can appear more
   * than once. A change during the loop is visible, as in a loop over an array.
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

  /** @internal Copies the headers of `others` whose names are not present here. */
  addDefaults(others: Headers): void {
    for (const [key, fields] of others.#fields) {
      if (!this.has(key)) for (const field of fields) this.#add(...field);
    }
  }

  /** @internal Returns the fields as they were spelt. */
  lines(): Pair[] {
    return [...this.#fields.values()].flat();
  }

  /** @internal Reads a peer's headers, without the validation that a program's headers get. */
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
  // If a whole header line is passed as the name, the error must not show its value.
  token('A header name', typeof name === 'string' ? name.replace(/:.*/s, ':') : name);
  return [name, headerValue(`The header ${name}`, asText(value))];
}

/** Writes one line for each name except Set-Cookie, since many peers read only the first line. */
export function writeHeaders(headers: Headers, native: SoupTypes.MessageHeaders): void {
  const isCookie = ([name]: Pair): boolean => name.toLowerCase() === 'set-cookie';
  const lines = headers.lines();
  const joined = new RequestHeaders(lines.filter(line => !isCookie(line)));
  for (const [name, value] of [...joined, ...lines.filter(isCookie)]) native.append(name, value);
}
