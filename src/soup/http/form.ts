// URL-encoded fields, for a form and for a query.

import * as check from '../../base/check.js';

export type Fields<Value> = Iterable<readonly [string, Value]> | Readonly<Record<string, Value>>;

export type FormFields = Fields<string>;

type QueryValue = string | number | boolean | bigint | undefined;

/** A list repeats its name, and `undefined` is left out. */
export type Query = Fields<QueryValue | readonly QueryValue[]>;

export function pairsOf(name: string, fields: Fields<unknown>): unknown[][] {
  if (Object(fields) !== fields) throw check.mismatch(name, 'an object or a list of pairs', fields);
  const pairs = Symbol.iterator in fields ? [...fields] : Object.entries(fields);
  return pairs.map(pair => check.list('A field', pair, (_, part) => part));
}

function encodeField(value: unknown): string {
  if (typeof value !== 'string') {
    throw check.mismatch('The name or value of a field', 'text', value);
  }
  // A lone surrogate would throw.
  return encodeURIComponent(value.replace(/\p{Cs}/gu, '\ufffd'))
    .replace(/[!'()~]/g, mark => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll('%20', '+');
}

const encodePairs = (pairs: unknown[][]): string =>
  pairs.map(([name, value]) => `${encodeField(name)}=${encodeField(value)}`).join('&');

export const encodeForm = (fields: FormFields): string => encodePairs(pairsOf('form', fields));

export function encodeQuery(query: Query): string {
  const isPlain = (value: unknown): value is number | boolean | bigint =>
    Number.isFinite(value) || typeof value === 'boolean' || typeof value === 'bigint';
  return encodePairs(
    pairsOf('query', query).flatMap(([name, values]) =>
      [values]
        .flat()
        .filter(value => value !== undefined)
        .map(value => [name, isPlain(value) ? String(value) : value]),
    ),
  );
}
