import { isToken } from '../../../soup/fields.js';
import { Headers as OwnHeaders } from '../../../soup/headers.js';
import { defineInterface, isObject, itemsOf, needArguments, toByteString } from '../../idl.js';
import { type Pair, PAIRS, Pairs } from './pairs.js';

export type HeadersInit = Iterable<readonly string[]> | Readonly<Record<string, string>>;

function toName(value: unknown): string {
  const name = toByteString(value);
  if (!isToken(name)) throw new TypeError('A header name must be an HTTP token');
  return name.toLowerCase();
}

/** Checks a header value. The error never includes the value, which may be a secret. */
function toValue(given: unknown): string {
  const value = toByteString(given).replace(/^[ \t\r\n]+|(?<![ \t\r\n])[ \t\r\n]+$/g, '');
  if (/[\0\r\n]/.test(value)) throw new TypeError('A header value has a line break or NUL');
  return value;
}

function pairsOf(init: unknown): unknown[][] {
  if (!isObject(init)) throw new TypeError('Headers must be an object or a list of pairs');
  const items = itemsOf(init);
  if (items) return items.map(item => itemsOf(item) ?? []);
  return Reflect.ownKeys(init).flatMap(key =>
    Reflect.getOwnPropertyDescriptor(init, key)?.enumerable
      ? [[toByteString(key), toByteString(Reflect.get(init, key))]]
      : [],
  );
}

/** Tureen's Headers behind the standard's conversions and errors. As on Node, no header is forbidden. */
export class Headers extends Pairs<string> {
  readonly #own = new OwnHeaders();

  constructor(init: HeadersInit = []) {
    super();
    for (const pair of pairsOf(init)) {
      if (pair.length !== 2) throw new TypeError('Each header must be a pair of name and value');
      this.#own.add([toName(pair[0]), toValue(pair[1])]);
    }
  }

  append(name: string, value: string): void {
    needArguments('append', 2, arguments.length);
    this.#own.add([toName(name), toValue(value)]);
  }

  delete(name: string): void {
    needArguments('delete', 1, arguments.length);
    this.#own.delete(toName(name));
  }

  get(name: string): string | null {
    needArguments('get', 1, arguments.length);
    return this.#own.get(toName(name));
  }

  getSetCookie(): string[] {
    return this.#own.getSetCookie();
  }

  has(name: string): boolean {
    needArguments('has', 1, arguments.length);
    return this.#own.has(toName(name));
  }

  set(name: string, value: string): void {
    needArguments('set', 2, arguments.length);
    const field: Pair<string> = [toName(name), toValue(value)];
    this.#own.delete(field[0]);
    this.#own.add(field);
  }

  protected [PAIRS](): Pair<string>[] {
    return this.#own.sorted();
  }

  static {
    defineInterface(this, 'Headers');
  }
}
