// How old a stored reply is, and whether it may still be used (RFC 9111, section 4.2).

import type { ReplyHeaders } from '../../runtime/error.js';
import { parseDate } from '../fields.js';

/** All three are in milliseconds since 1970. An entry of the first format has only `expires`. */
export interface Times {
  /** When the reply arrived. */
  received?: number;
  /** When its age was zero. */
  born?: number;
  /** When it turns stale. */
  expires: number;
}

/** The directives of Cache-Control, by name. Of one that is repeated, the first counts. */
export function directivesOf(headers: ReplyHeaders): Map<string, string> {
  const text = headers.get('cache-control')?.toLowerCase() ?? '';
  const all = [...text.matchAll(/([^\s,="]+)(?:=(?:"((?:\\.|[^"\\])*)"|([^\s,]*)))?/g)];
  return new Map(
    all.reverse().map(([, name = '', quoted, token]) => [name, quoted ?? token ?? '']),
  );
}

/** Gives a number of seconds as milliseconds, or NaN if it is not valid. */
const millisecondsIn = (text = ''): number =>
  /^\d+$/.test(text) ? Math.min(Number(text), 2 ** 31) * 1000 : NaN;

/** Gives the times of a reply that has just arrived, for a request that was sent at `sent`. */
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

/** Whether a stored reply may answer a request with the headers `asked` without a revalidation. */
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
