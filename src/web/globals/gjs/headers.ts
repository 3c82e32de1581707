import { defineInterface, isObject, itemsOf, needArguments, toByteString, TOKEN } from '../idl.js';
import { type Pair, PAIRS, Pairs } from './pairs.js';

export type HeadersInit = Iterable<readonly string[]> | Readonly<Record<string, string>>;

function toName(value: unknown): string {
  const name = toByteString(value);
  if (!TOKEN.test(name)) throw new TypeError('A header name must be an HTTP token');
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

/** The standard Headers class, except that no header is forbidden. Node forbids none either. */
export class Headers extends Pairs<string> {
  readonly #values = new Map<string, string[]>();
  #sorted: Pair<string>[] | undefined;

  constructor(init: HeadersInit = []) {
    super();
    for (const pair of pairsOf(init)) {
      if (pair.length !== 2) throw new TypeError('Each header must be a pair of name and value');
      this.#append(toName(pair[0]), toValue(pair[1]));
    }
  }

  append(name: string, value: string): void {
    needArguments('append', 2, arguments.length);
    this.#append(toName(name), toValue(value));
  }

  delete(name: string): void {
    needArguments('delete', 1, arguments.length);
    this.#values.delete(toName(name));
    this.#sorted = undefined;
  }

  get(name: string): string | null {
    needArguments('get', 1, arguments.length);
    return this.#joined(toName(name)) ?? null;
  }

  getSetCookie(): string[] {
    return [...(this.#values.get('set-cookie') ?? [])];
  }

  has(name: string): boolean {
    needArguments('has', 1, arguments.length);
    return this.#values.has(toName(name));
  }

  set(name: string, value: string): void {
    needArguments('set', 2, arguments.length);
    this.#values.set(toName(name), [toValue(value)]);
    this.#sorted = undefined;
  }

  protected [PAIRS](): Pair<string>[] {
    return (this.#sorted ??= [...this.#values.keys()].sort().flatMap(name => {
      const values = name === 'set-cookie' ? this.getSetCookie() : [this.#joined(name) ?? ''];
      return values.map((value): Pair<string> => [name, value]);
    }));
  }

  #joined(name: string): string | undefined {
    return this.#values.get(name)?.join(name === 'cookie' ? '; ' : ', ');
  }

  #append(name: string, value: string): void {
    if (!this.#values.get(name)?.push(value)) this.#values.set(name, [value]);
    this.#sorted = undefined;
  }

  static {
    defineInterface(this, 'Headers');
  }
}
