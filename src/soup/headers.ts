import type SoupTypes from '@girs/soup-3.0';
import { check, invalid } from '../gio/core.js';
import { peerText, Soup } from './library.js';

export type HeadersInit = Iterable<readonly [string, string]> | Readonly<Record<string, string | undefined>>;

/** An HTTP token: a method, a header's name or a subprotocol. */
export function token(name: string, value: unknown): string {
  if (typeof value === 'string' && /^[!#$%&'*+.^`|~\w-]+$/.test(value)) return value;
  throw invalid(`${name} must be an HTTP token (letters, digits and !#$%&'*+-.^_\`|~), not ${check.describe(value)}`);
}

/** The value is never shown: it may be a secret. */
export function headerValue(name: string, value: unknown): string {
  if (typeof value !== 'string') throw invalid(`${name} must be a string`);
  // eslint-disable-next-line no-control-regex -- they are what it looks for
  if (/[\0-\x08\n-\x1f\x7f]/.test(value)) throw invalid(`${name} must not contain a line break or another control character`);
  return value.replace(/^[ \t]+/, '').replace(/(?<![ \t])[ \t]+$/, '');
}

/** HTTP headers, in the shape of the standard class. Names are not case-sensitive. */
export class Headers implements Iterable<[string, string]> {
  #fields: { key: string; name: string; value: string }[] = [];

  constructor(init: HeadersInit = []) {
    if (typeof init !== 'object' || (init as unknown) === null) throw invalid(`headers must be an object or a list of pairs, not ${check.describe(init)}`);
    if (init instanceof Headers) {
      this.#fields = [...init.#fields];
      return;
    }
    for (const pair of Symbol.iterator in init ? init : Object.entries(init)) {
      if (!Array.isArray(pair) || (pair as unknown[]).length !== 2) throw invalid('Each header must be a pair of name and value');
      if (pair[1] !== undefined) this.append(pair[0], pair[1]);
    }
  }

  /** The values of `name` joined with commas, or null. */
  get(name: string): string | null {
    const values = this.getAll(name);
    return values.length > 0 ? values.join(', ') : null;
  }

  getAll(name: string): string[] {
    const key = check.text('The name', name).toLowerCase();
    return this.#fields.filter(field => field.key === key).map(field => field.value);
  }

  getSetCookie(): string[] {
    return this.getAll('set-cookie');
  }

  has(name: string): boolean {
    return this.getAll(name).length > 0;
  }

  append(name: string, value: string): void {
    this.#fields.push({ key: token('A header name', name).toLowerCase(), name, value: headerValue(`The header ${name}`, value) });
  }

  set(name: string, value: string): void {
    const added = new Headers([[name, value]]);
    this.delete(name);
    this.#fields.push(...added.#fields);
  }

  delete(name: string): void {
    const key = check.text('The name', name).toLowerCase();
    this.#fields = this.#fields.filter(field => field.key !== key);
  }

  /** Sorted, with names in lower case. Only Set-Cookie comes more than once. */
  *entries(): IterableIterator<[string, string]> {
    for (const key of [...new Set(this.#fields.map(field => field.key))].sort())
      for (const value of key === 'set-cookie' ? this.getAll(key) : [this.getAll(key).join(', ')]) yield [key, value];
  }

  *keys(): IterableIterator<string> {
    for (const [key] of this) yield key;
  }

  *values(): IterableIterator<string> {
    for (const [, value] of this) yield value;
  }

  forEach(callback: (value: string, name: string, headers: Headers) => void): void {
    for (const [key, value] of this) callback(value, key, this);
  }

  [Symbol.iterator](): IterableIterator<[string, string]> {
    return this.entries();
  }

  /** @internal */
  writeTo(native: SoupTypes.MessageHeaders): void {
    for (const { name, value } of this.#fields) native.append(name, value);
  }

  /** @internal A header that GJS cannot read, since it is not UTF-8, is left out on both runtimes. */
  static read(native: SoupTypes.MessageHeaders): { headers: Headers; whole: boolean } {
    const headers = new Headers();
    let whole = true;
    const add = (name: string, value: string): void => {
      if (name.includes('\ufffd') || value.includes('\ufffd')) whole = false;
      else headers.#fields.push({ key: name.toLowerCase(), name, value });
    };
    // The iterator spares node-gtk a callback for each header. From libsoup 3.6.6 on it has no method.
    const iterator = Soup.MessageHeadersIter.init(native) as { next?: () => [boolean, string, string] };
    if (!iterator.next) native.foreach(add);
    while (iterator.next) {
      try {
        const [more, name, value] = iterator.next();
        if (!more) break;
        add(name, value);
      } catch {
        whole = false;
      }
    }
    return { headers, whole };
  }
}

/** Refuses headers that belong to libsoup, where a second copy would corrupt the exchange. */
export function refuseHeaders(headers: Headers, reserved: RegExp, advice: string): Headers {
  for (const name of headers.keys()) if (reserved.test(name)) throw invalid(`The header ${name} cannot be set. ${advice}`);
  return headers;
}

/** Whether the Content-Length headers, if there are any, name one length. */
export function hasOneLength(native: SoupTypes.MessageHeaders): boolean {
  return /^(\d{1,18})(, *\1)*$/.test(peerText(() => native.get_list('Content-Length') ?? '0') ?? '');
}
