// Each check throws `invalid-argument`, or returns the value.

import { invalid } from './errors.js';

/** The longest delay that a timer takes, in milliseconds. */
export const LONGEST_DELAY = 2 ** 31 - 1;

/** Formats a value for an error message. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.replace(/^(.{80}).+/s, '$1...'));
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return 'an array';
  return Object(value) === value ? 'an object' : String(value);
}

export const mismatch = (name: string, wanted: string, value: unknown): Error =>
  invalid(`${name} must be ${wanted}, not ${describe(value)}`);

function checkObject<T extends object>(name: string, value: T): T {
  if (value && typeof value === 'object' && !Array.isArray(value)) return value;
  throw mismatch(name, 'an object', value);
}

/** A misspelt option is refused, since ignoring it could drop a limit or a TLS setting. */
function checkOptions<T extends object>(
  name: string,
  value: T,
  known: readonly (keyof T & string)[],
  advice = '',
): T {
  for (const key in checkObject(name, value)) {
    if (known.includes(key) || value[key] === undefined) continue;
    throw invalid(`Unknown key ${describe(key)} in ${name}. Known: ${known.join(', ')}${advice}`);
  }
  return value;
}

function checkInteger(name: string, value: unknown, min: number, max: number): number {
  if (Number.isInteger(value) && (value as number) >= min && (value as number) <= max) {
    return value as number;
  }
  throw mismatch(name, `a whole number from ${min} to ${max}`, value);
}

function checkDelay(name: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value <= LONGEST_DELAY) return value;
  throw mismatch(name, `from 0 to ${LONGEST_DELAY} milliseconds`, value);
}

function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw mismatch(name, 'true or false', value);
}

/** Requires a string with no NUL, because C would end the string there. */
function checkText(name: string, value: unknown): string {
  if (typeof value !== 'string') throw mismatch(name, 'a string', value);
  if (value.includes('\0')) throw invalid(`${name} must not contain NUL`);
  return value;
}

function checkList<T>(
  name: string,
  value: unknown,
  item: (name: string, value: unknown) => T,
): T[] {
  if (!Array.isArray(value)) throw mismatch(name, 'an array', value);
  return Array.from(value, (entry, index) => item(`${name}[${index}]`, entry));
}

function checkOneOf<const T>(name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw mismatch(name, `one of ${choices.map(describe).join(', ')}`, value);
}

function checkFunction<T>(name: string, value: T): T {
  if (typeof value === 'function') return value;
  throw mismatch(name, 'a function', value);
}

export type Binary = ArrayBuffer | ArrayBufferView;

/** Returns the bytes of a buffer or view without copying, or null for anything else. */
export function bytesOf(value: unknown): Uint8Array | null {
  if (value instanceof Uint8Array) return value;
  // Unlike `instanceof`, these tests work across realms, as inside jest.
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  return Object.prototype.toString.call(value) === '[object ArrayBuffer]'
    ? new Uint8Array(value as ArrayBuffer)
    : null;
}

// Callers write `check.text`. A vendored module has no namespaces, and shows the longer names.
export {
  checkBoolean as boolean,
  checkDelay as milliseconds,
  checkFunction as callback,
  checkInteger as integer,
  checkList as list,
  checkObject as object,
  checkOneOf as oneOf,
  checkOptions as options,
  checkText as text,
};
