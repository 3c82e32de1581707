// The standard structuredClone, for the types of the language.

import { DOMException } from '../../gjs/dom-exception.js';
import { real } from '../real.js';

type Copy = (value: unknown) => unknown;
type Constructor = new (...args: unknown[]) => object;

const ERRORS = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

const define = (target: object, key: string, value: unknown, enumerable: boolean): unknown =>
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });

/** Returns a copy of `value` without the members that may refer back to it. */
function shellOf(value: unknown, copy: Copy): object {
  const kind = kindOf(value);
  if (ArrayBuffer.isView(value)) {
    const { buffer, byteOffset, byteLength } = value;
    const length = kind === 'DataView' ? byteLength : (value as Uint8Array).length;
    return new (Reflect.get(real, kind) as Constructor)(copy(buffer), byteOffset, length);
  }
  if (value instanceof ArrayBuffer) return value.slice(0);
  if (value instanceof Date) return new Date(value.getTime());
  if (value instanceof RegExp) return new RegExp(value);
  if (value instanceof DOMException) return new DOMException(value.message, value.name);
  if (value instanceof Error) {
    return new (ERRORS.find(({ name }) => name === value.name) ?? Error)(value.message);
  }
  if (Array.isArray(value)) return new Array<unknown>(value.length);
  if (kind === 'Map') return new Map();
  if (kind === 'Set') return new Set();
  if (kind === 'Object') return {};
  if (/^(Boolean|Number|String|BigInt)$/.test(kind)) {
    return Object((value as object).valueOf()) as object;
  }
  throw new DOMException(`A ${kind} cannot be cloned`, 'DataCloneError');
}

function fill(shell: object, value: object, copy: Copy): void {
  if (shell instanceof Map) {
    for (const [key, item] of value as typeof shell) shell.set(copy(key), copy(item));
  } else if (shell instanceof Set) {
    for (const item of value as typeof shell) shell.add(copy(item));
  } else if (shell instanceof Error) {
    define(shell, 'stack', (value as Error).stack, false);
    if (Object.hasOwn(value, 'cause')) define(shell, 'cause', copy((value as Error).cause), false);
  } else if (/^(Array|Object)$/.test(kindOf(shell))) {
    for (const [key, item] of Object.entries(value)) define(shell, key, copy(item), true);
  }
}

/** The objects in `transfer` are copied like the rest, and stay usable. */
export function structuredClone<T>(value: T, _options?: { transfer?: unknown[] }): T {
  const copies = new Map<unknown, object>();
  function copy(each: unknown): unknown {
    if (Object(each) !== each && typeof each !== 'symbol') return each;
    const known = copies.get(each);
    if (known) return known;
    const shell = shellOf(each, copy);
    copies.set(each, shell);
    fill(shell, each as object, copy);
    return shell;
  }
  return copy(value) as T;
}
