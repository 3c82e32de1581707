// Web IDL: how the standard classes convert their arguments, and what shape they have.

export const TOKEN = /^[!#$%&'*+.^`|~\w-]+$/;

export function needArguments(what: string, wanted: number, given: number): void {
  if (given < wanted) throw new TypeError(`${what} needs ${wanted} argument(s), not ${given}`);
}

export function toText(value: unknown): string {
  if (typeof value === 'symbol') throw new TypeError('A symbol is not a string');
  return String(value);
}

/** Converts a value to text, and replaces its lone surrogates. */
export const toScalars = (value: unknown): string => toText(value).replace(/\p{Cs}/gu, '\ufffd');

/** Converts a value to text in which each character stands for one byte. */
export function toByteString(value: unknown): string {
  const text = toText(value);
  if (/[^\0-\xff]/.test(text)) throw new TypeError('A character is above U+00FF');
  return text;
}

/** Truncates a value to an integer. Returns 0 if it is not a number. */
export function toInteger(value: unknown): number {
  return Math.trunc(Number(value)) || 0;
}

export const toUnsignedShort = (value: unknown): number => Number(value) & 0xffff;

export function toChoice<const T>(name: string, value: unknown, choices: readonly T[]): T {
  const text = toText(value) as T;
  if (choices.includes(text)) return text;
  throw new TypeError(`${name} must be one of ${choices.join(', ')}`);
}

export const isObject = (value: unknown): value is object => Object(value) === value;

export function toDictionary<T extends object>(value: T | null | undefined): Partial<T> {
  if (value === undefined || value === null) return {};
  if (isObject(value)) return value;
  throw new TypeError('The options must be an object');
}

/** The options of a listener may also be given as the value of `capture` alone. */
export const toListenerOptions = <T extends { capture?: boolean }>(
  options?: T | boolean,
): Partial<T> => (isObject(options) ? options : ({ capture: !!options } as T));

/** Returns the items of an iterable object, or null for any other value. */
export function itemsOf(value: unknown): unknown[] | null {
  if (!isObject(value)) return null;
  const iterate = (value as Partial<Iterable<unknown>>)[Symbol.iterator];
  return iterate ? [...{ [Symbol.iterator]: () => iterate.call(value) }] : null;
}

/** Sets a class's name and constants, and makes its members enumerable. */
export function defineInterface(
  type: { prototype: object },
  name: string,
  constants: Record<string, number> = {},
): void {
  const { prototype } = type;
  Object.defineProperty(type, 'name', { value: name });
  Object.defineProperty(prototype, Symbol.toStringTag, { value: name, configurable: true });
  for (const member of Object.getOwnPropertyNames(prototype)) {
    if (member !== 'constructor') Object.defineProperty(prototype, member, { enumerable: true });
  }
  for (const [constant, value] of Object.entries(constants)) {
    for (const holder of [type, prototype]) {
      Object.defineProperty(holder, constant, { value, enumerable: true });
    }
  }
}
