// Computes a stored reply's age, and whether it may still be used (RFC 9111, section 4.2).

import type { ReplyHeaders } from '../../../../runtime/error.js';
import { parseDate } from '../../../dates.js';

/** A reply's times, in milliseconds since 1970. An entry of format 1 has only `expires`. */
export interface Times {
  /** The time when the reply arrived. */
  received?: number;
  /** The time when the reply's age was zero. */
  born?: number;
  /** The time when the reply becomes stale. */
  expires: number;
}

/**
 * Parses Cache-Control into directives by name. If a directive is repeated, the first counts. Some
 * servers separate directives with semicolons.
 */
export function directivesOf(headers: ReplyHeaders): Map<string, string> {
  const text = headers.get('cache-control')?.toLowerCase() ?? '';
  const all = [...text.matchAll(/([^\s,;="]+)(?:=(?:"((?:\\.|[^"\\])*)"|([^\s,;]*)))?/g)];
  return new Map(
    all.reverse().map(([, name = '', quoted, token]) => [name, quoted ?? token ?? '']),
  );
}

/** Converts a number of seconds to milliseconds. Returns NaN for invalid text. */
const millisecondsIn = (text = ''): number =>
  /^\d+$/.test(text) ? Math.min(Number(text), 2 ** 31) * 1000 : NaN;

/** Returns the times of a reply that has just arrived, for a request that was sent at `sent`. */
export function timesOf(headers: ReplyHeaders, sent: number): Times {
  const received = Date.now();
  const directives = directivesOf(headers);
  const date = parseDate(headers.get('date')) || received;
  const age = millisecondsIn(headers.get('age')?.split(',')[0]?.trim()) || 0;
  const born = Math.min(date, sent - age, received);
  const lifetime = directives.has('max-age')
    ? millisecondsIn(directives.get('max-age'))
    : parseDate(headers.get('expires')) - date;
  return { received, born, expires: born + (directives.has('no-cache') ? 0 : lifetime || 0) };
}

/** Returns whether a stored reply needs no revalidation for a request with the headers `asked`. */
export function isUsable(
  { received = 0, born = 0, expires, headers }: Times & { headers: ReplyHeaders },
  asked: ReplyHeaders,
): boolean {
  const now = Date.now();
  const [wanted, given] = [directivesOf(asked), directivesOf(headers)];
  const hasPragma =
    asked.get('cache-control') === null && /no-cache/i.test(asked.get('pragma') ?? '');
  // If the clock has been put back, the age is not known.
  if (hasPragma || wanted.has('no-cache') || given.has('no-cache') || now < received) return false;
  if (wanted.has('max-age') && !(now - born < millisecondsIn(wanted.get('max-age')))) return false;

  const stale = given.has('must-revalidate') ? undefined : wanted.get('max-stale');
  const slack = stale === '' ? Infinity : millisecondsIn(stale) || 0;
  return now + (millisecondsIn(wanted.get('min-fresh')) || 0) < expires + slack;
}
