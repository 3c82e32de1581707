// Chooses the type of a plain value that goes into a variant.

import * as check from '../../base/check.js';
import { type Contents, ownContents } from './memory.js';

/** An instance of a class, such as a GLib.Variant, would pass for an empty dictionary. */
export const isRecord = (value: unknown): value is object =>
  Object(value) === value && !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value);

/** Whether `value` is of the kind that was read from `contents`. */
function isOfKind(value: unknown, contents: Contents): boolean {
  const type = contents.slice(contents.lastIndexOf(' ') + 1);
  if (typeof value === 'string') return 'sog'.includes(type);
  if (typeof value === 'boolean') return type === 'b';
  if (typeof value === 'number' || typeof value === 'bigint') return 'ynqiuxtd'.includes(type);
  if (Array.isArray(value)) return /^(\(|a[^{])/.test(type);
  if (check.bytesOf(value)) return type === 'ay';
  return type.startsWith('a{') && (value instanceof Map || isRecord(value));
}

function guessContents(value: unknown): Contents | null {
  if (typeof value === 'string') return 's';
  if (typeof value === 'boolean') return 'b';
  if (Array.isArray(value)) return value.every(item => typeof item === 'string') ? 'as' : 'av';
  if (check.bytesOf(value)) return 'ay';
  if (isDescriptor(value)) return 'h';
  return isRecord(value) ? 'a{sv}' : null;
}

/** Returns null for a value whose type cannot be known. A number could have any of nine types. */
export function contentsFor(value: unknown, remembered: Contents | undefined): Contents | null {
  const own = typeof value === 'object' && value ? ownContents.get(value) : undefined;
  if (own) return remembered?.endsWith(` ${own}`) ? remembered : own;
  const isKept = remembered && !isDescriptor(value) && isOfKind(value, remembered);
  return isKept ? remembered : guessContents(value);
}

/** A file descriptor that belongs to this process until `destroy` closes it. */
export interface Descriptor {
  /** The descriptor's number, or -1 once it is closed. */
  readonly fd: number;
  destroy(): void;
}

export function isDescriptor(value: unknown): value is Descriptor {
  const { fd, destroy } = (value ?? {}) as Partial<Descriptor>;
  return typeof fd === 'number' && typeof destroy === 'function';
}
