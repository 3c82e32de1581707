// Headers, sessions and WebSockets take more kinds of input than the core's RequestHeaders does.

import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';
import {
  type HeaderValue,
  isToken,
  pairsOf,
  RequestHeaders,
  type RequestHeadersInit,
} from './fields.js';

/** Checks that a value is an HTTP token, as a header's name or a subprotocol must be. */
export function token(name: string, value: unknown): string {
  if (isToken(value)) return value;
  throw invalid(
    `${name} must be an HTTP token (letters, digits and !#$%&'*+-.^_\`|~), not ${check.describe(value)}`,
  );
}

/** Converts a value to text. A value that would become "[object Object]" is returned unchanged. */
export function asText(value: unknown): unknown {
  if (['number', 'boolean', 'bigint'].includes(typeof value)) return String(value);
  const hasText = typeof value === 'object' && typeof value?.toString === 'function';
  const text = hasText ? (value as { toString(): string }).toString() : '[object ';
  return text.startsWith('[object ') ? value : text;
}

/** Converts `init` to input for RequestHeaders. The names in a Headers keep their spelling. */
export function linesOf(init?: RequestHeadersInit): RequestHeadersInit | undefined {
  if (init === undefined || init instanceof RequestHeaders) return init;
  const spelt = (init as { lines?: unknown } | null)?.lines;
  const pairs = pairsOf(
    'headers',
    typeof spelt === 'function' ? (spelt.call(init) as never) : init,
  );
  return pairs.map(([name, value]) => [name, asText(value) as HeaderValue]);
}

/** Refuses headers that libsoup sets itself, since a second copy would corrupt the exchange. */
export function refuseHeaders<T extends Iterable<[string, string]>>(
  headers: T,
  reserved: RegExp,
  advice: string,
): T {
  for (const [name] of headers) {
    if (reserved.test(name.toLowerCase())) {
      throw invalid(`The header ${name} cannot be set. ${advice}`);
    }
  }
  return headers;
}
