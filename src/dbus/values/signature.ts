// The bus disconnects a program that sends it a bad name or signature, so each is checked first.

import * as check from '../../base/check.js';

/** One complete GVariant type. */
export interface Type {
  /** The type's first character. A dictionary is an `a` of entries, whose code is `{`. */
  readonly code: string;
  readonly text: string;
  /** The types of its fields, or the one type of its items. */
  readonly parts: Type[];
  readonly alignment: number;
  /** The size of every value of this type, or 0 if the size varies. */
  readonly size: number;
}

const PATTERNS = {
  'an object path': /^\/$|^(?!.*\/\/)\/[\w/]*\w$/,
  'a member name': /^(?!\d|.{256})\w+$/,
  'an interface name': /^(?!.{256})(?!\d)\w+(\.(?!\d)\w+)+$/,
  'a bus name': /^(?!.{256})(:[\w-]+(\.[\w-]+)+|(?!\d)[\w-]+(\.(?!\d)[\w-]+)+)$/,
};

const LOCAL_NAME = /^\/?org[./]freedesktop[./]DBus[./]Local/;

export const isObjectPath = (text: string): boolean => PATTERNS['an object path'].test(text);

export function checkName(where: string, value: unknown, kind: keyof typeof PATTERNS): string {
  if (typeof value === 'string' && PATTERNS[kind].test(value) && !LOCAL_NAME.test(value)) {
    return value;
  }
  throw check.mismatch(where, kind, value);
}

const SIZES_OF_TYPES: Record<string, number | undefined> = {
  y: 1,
  b: 1,
  n: 2,
  q: 2,
  i: 4,
  u: 4,
  h: 4,
  x: 8,
  t: 8,
  d: 8,
};
const CLOSERS: Record<string, string | undefined> = { '(': ')', '{': '}' };
const BASIC_TYPE = /^[ybnqiuxtdhsog]$/;
/** GLib nests no type and no value deeper than this. */
export const DEEPEST_VARIANT = 128;

export const alignUp = (offset: number, alignment: number): number =>
  (offset + alignment - 1) & -alignment;

function fixedSizeOf(fields: Type[], alignment: number): number {
  if (fields.some(({ size }) => size === 0)) return 0;
  const end = fields.reduce((at, field) => alignUp(at, field.alignment) + field.size, 0);
  return alignUp(end, alignment) || 1;
}

function typeAt(source: string, start: number, depth: number): Type | null {
  const code = source.charAt(start);
  const closer = CLOSERS[code];
  const hasItems = code === 'a' || code === 'm';
  if (depth > DEEPEST_VARIANT || !(closer ?? (hasItems || code === 'v' || BASIC_TYPE.test(code)))) {
    return null;
  }
  const parts: Type[] = [];
  let end = start + 1;
  while (closer ? source[end] !== closer : hasItems && parts.length === 0) {
    const part = typeAt(source, end, depth + 1);
    if (!part) return null;
    parts.push(part);
    end += part.text.length;
  }
  if (code === '{' && (parts.length !== 2 || !BASIC_TYPE.test(parts[0]?.text ?? ''))) return null;
  const own = code === 'v' ? 8 : (SIZES_OF_TYPES[code] ?? 1);
  const alignment = parts.reduce((most, part) => Math.max(most, part.alignment), own);
  const size = closer ? fixedSizeOf(parts, alignment) : (SIZES_OF_TYPES[code] ?? 0);
  return { code, text: source.slice(start, closer ? end + 1 : end), parts, alignment, size };
}

/** A peer can send any number of types, so only this many are remembered. */
const MOST_TYPES = 1000;
const parsedTypes = new Map<string, Type>();

/** Parses one complete GVariant type, or returns null. */
export function variantType(text: string): Type | null {
  const known = parsedTypes.get(text);
  if (known) return known;
  const type = typeAt(text, 0, 0);
  if (type?.text !== text) return null;
  if (parsedTypes.size >= MOST_TYPES) parsedTypes.clear();
  parsedTypes.set(text, type);
  return type;
}

/** D-Bus has no maybe type, no empty struct, and no entry outside a dictionary. */
function fitsDBus({ code, parts }: Type, depth: number, outer: string): boolean {
  if (depth > 32 || code === 'm' || (code === '{' && outer !== 'a')) return false;
  if (code === '(' && parts.length === 0) return false;
  return parts.every(part => fitsDBus(part, part.code === '{' ? depth : depth + 1, code));
}

/** Parses the signature of a message's arguments. They travel as one struct, which may be empty. */
export function parseArguments(where: string, signature: unknown): Type {
  const source = check.text(where, signature);
  const type = source.length < 256 ? variantType(`(${source})`) : null;
  if (type?.parts.every(part => fitsDBus(part, 0, ''))) return type;
  throw check.mismatch(where, 'a D-Bus signature', source);
}

export function parseOneType(where: string, signature: unknown): Type {
  const [type, ...more] = parseArguments(where, signature).parts;
  if (type && more.length === 0) return type;
  throw check.mismatch(where, 'one complete type', signature);
}
