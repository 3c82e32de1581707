import { orNull } from '../base/errors.js';
import { toNumber } from '../runtime/numbers.js';
import { Soup } from '../runtime/soup/library.js';

/** One date in GMT, or in the form of `asctime`. libsoup would guess at anything else. */
const HTTP_DATE =
  /^((\w+, *)?\d+[ -]\w+[ -]\d+ [\d:]+ (GMT|UTC?|[+-]0000)|\w+ \w+ +\d+ [\d:]+ \d{4})$/i;

/** Parses an HTTP date, in any of its three forms, to milliseconds since 1970, or to NaN. */
export function parseDate(text: string | null): number {
  if (text === null || !HTTP_DATE.test(text)) return NaN;
  return toNumber(orNull(() => Soup.date_time_new_from_http_string(text)?.to_unix()) ?? NaN) * 1000;
}
