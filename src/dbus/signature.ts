// The bus disconnects a program that sends it a bad name or signature, so each is checked first.

import * as check from '../base/check.js';

/** One complete type. `parts` holds the types of its fields, its items, or its keys and values. */
export interface Type {
  /** The type's letter, or `(` for a struct, or `{` for a dictionary. */
  code: string;
  text: string;
  parts: Type[];
}

const PATTERNS = {
  'an object path': /^(\/|(\/\w+)+)$/,
  'a member name': /^(?!\d|.{256})\w+$/,
  'an interface name': /^(?!.{256})(?!\d)\w+(\.(?!\d)\w+)+$/,
  'a bus name': /^(?!.{256})(:[\w-]+(\.[\w-]+)+|(?!\d)[\w-]+(\.(?!\d)[\w-]+)+)$/,
};

const LOCAL_NAME = /^\/?org[./]freedesktop[./]DBus[./]Local/;

export function checkName(where: string, value: unknown, kind: keyof typeof PATTERNS): string {
  if (typeof value === 'string' && PATTERNS[kind].test(value) && !LOCAL_NAME.test(value)) {
    return value;
  }
  throw check.mismatch(where, kind, value);
}

/** Parses a signature into its complete types. */
export function parseSignature(where: string, signature: unknown): Type[] {
  const source = check.text(where, signature);
  let at = 0;
  function need(isMet: unknown): void {
    if (!isMet) throw check.mismatch(where, 'a D-Bus signature', source);
  }
  function parseType(depth: number): Type {
    const start = at;
    const [token = ''] = /^(a\{(?=[^av(])|[ybnqiuxtdhsogva(])/.exec(source.slice(at)) ?? [];
    const code = token.slice(-1);
    const closer = { '(': ')', '{': '}' }[code];
    const parts = [];
    need(token && depth <= 32 && source.length < 256);
    at += token.length;
    if (code === 'a' || closer) parts.push(parseType(depth + 1));
    while (closer && source[at] !== closer) parts.push(parseType(depth + 1));
    need(code !== '{' || parts.length === 2);
    if (closer) at++;
    return { code, text: source.slice(start, at), parts };
  }
  const types = [];
  while (at < source.length) types.push(parseType(0));
  return types;
}

export function parseOneType(where: string, signature: unknown): Type {
  const [type, ...more] = parseSignature(where, signature);
  if (type && more.length === 0) return type;
  throw check.mismatch(where, 'one complete type', signature);
}

/** The arguments of a message travel as one struct, which may be empty. */
export const parseArguments = (where: string, signature: string): Type => ({
  code: '(',
  text: `(${signature})`,
  parts: parseSignature(where, signature),
});
