// Reads a Set-Cookie header as RFC 6265 has it (5.1 to 5.3), with the prefixes and the limits of its
// successor. libsoup's own parser differs between versions, and loses attributes such as Secure.

import { encode } from '../../../../base/bytes.js';
import { GLib } from '../../../../base/libraries.js';
import { Soup } from '../../../../runtime/soup/library.js';

export interface Cookie {
  /** The cookie's domain. A leading dot includes the subdomains. */
  domain: string;
  path: string;
  name: string;
  value: string;
  /** The expiry in seconds since 1970, or 0 for a cookie that has none. */
  expires: number;
  isSecure: boolean;
  isHttpOnly: boolean;
}

/** Where a cookie comes from, or may go. */
export interface Place {
  host: string;
  path: string;
  secure: boolean;
}

export const YEAR_9999 = 253402300799;
const LONG_AGO = 1;
const LARGEST_COOKIE = 4096;
const LONGEST_PATH = 4096;
const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec';

export const cookieKey = ({ domain, path, name }: Cookie): string => `${domain}\t${path}\t${name}`;

export const isExpired = ({ expires }: Cookie): boolean =>
  expires > 0 && expires * 1000 <= Date.now();

/** Returns whether `host` is `domain`, or a name below it. */
export const isInDomain = (host: string, domain: string): boolean =>
  host === domain || (host.endsWith(`.${domain}`) && !GLib.hostname_is_ip_address(host));

const trimBlanks = (text: string): string => text.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, '');

/** Splits text at its first equals sign. */
function splitPair(text: string): [name: string, value: string] {
  const at = text.indexOf('=');
  return at < 0
    ? [trimBlanks(text), '']
    : [trimBlanks(text.slice(0, at)), trimBlanks(text.slice(at + 1))];
}

/** Returns a date in seconds since 1970, or NaN. Each token is the first part that it can be. */
function parseCookieDate(text: string): number {
  let time: number[] | undefined;
  let [day, month, year] = [NaN, NaN, NaN];
  for (const token of text.toLowerCase().split(/[\t -/;-@[-`{-~]+/)) {
    const clock = /^(\d\d?):(\d\d?):(\d\d?)(?!\d)/.exec(token);
    const monthIndex = MONTHS.split(' ').indexOf(token.slice(0, 3));
    if (!time && clock) time = clock.slice(1).map(Number);
    else if (Number.isNaN(day) && /^\d\d?(?!\d)/.test(token)) day = parseInt(token, 10);
    else if (Number.isNaN(month) && monthIndex >= 0) month = monthIndex;
    else if (Number.isNaN(year) && /^\d{2,4}(?!\d)/.test(token)) year = parseInt(token, 10);
  }
  if (year < 100) year += year < 70 ? 2000 : 1900;
  const [hour = NaN, minute = NaN, second = NaN] = time ?? [];
  const date = new Date(Date.UTC(year, month, day, hour, minute, second));
  const isValid = year > 1600 && hour < 24 && minute < 60 && second < 60;
  return isValid && date.getUTCDate() === day ? date.getTime() / 1000 : NaN;
}

/** Returns the attributes by their lower-case names. Of several with one name, the last valid counts. */
function attributesIn(texts: string[]): Map<string, string> {
  const attributes = new Map<string, string>();
  for (const [given, value] of texts.map(splitPair)) {
    const name = given.toLowerCase();
    const isInvalid =
      (name === 'expires' && Number.isNaN(parseCookieDate(value))) ||
      (name === 'max-age' && !/^-?\d+$/.test(value)) ||
      (name === 'domain' && value === '');
    if (!isInvalid) attributes.set(name, value);
  }
  return attributes;
}

function cookieExpiry(attributes: Map<string, string>): number {
  const [maxAge, date] = [attributes.get('max-age'), attributes.get('expires')];
  if (maxAge === undefined) {
    return date === undefined ? 0 : Math.max(parseCookieDate(date), LONG_AGO);
  }
  return Number(maxAge) > 0 ? Math.min(Date.now() / 1000 + Number(maxAge), YEAR_9999) : LONG_AGO;
}

/** Returns a cookie's domain, or null if `host` may not set cookies for the one that it names. */
function domainOf(attribute: string, host: string): string | null {
  const domain = attribute.replace(/^\./, '').toLowerCase();
  if (domain === '') return host;
  if (!isInDomain(host, domain)) return null;
  const isShared =
    !domain.includes('.') ||
    GLib.hostname_is_ip_address(domain) ||
    Soup.tld_domain_is_public_suffix(domain);
  if (!isShared) return `.${domain}`;
  return domain === host ? host : null;
}

/** Returns the cookie that a reply from `place` sets, or null if it has to be ignored. */
export function parseSetCookie(text: string, place: Place): Cookie | null {
  const [pair = '', ...rest] = text.split(';');
  const [name, value] = splitPair(pair);
  // libsoup has replaced each byte that is not UTF-8, so such a cookie could not be sent back.
  const isDamaged = /[^\t -~\x80-\uffff]/.test(text) || pair.includes('\ufffd');
  const isValid = name !== '' && pair.includes('=') && !isDamaged;
  if (!isValid || encode(name + value).length > LARGEST_COOKIE) return null;

  const attributes = attributesIn(rest);
  const domain = domainOf(attributes.get('domain') ?? '', place.host);
  const given = attributes.get('path');
  const path = given?.startsWith('/') ? given : place.path.replace(/\/[^/]*$/, '') || '/';
  const isSecure = attributes.has('secure');
  if (domain === null || path.length > LONGEST_PATH || (isSecure && !place.secure)) return null;
  if (/^__(secure|host)-/i.test(name) && !isSecure) return null;
  if (/^__host-/i.test(name) && (domain !== place.host || given !== '/')) return null;
  const isHttpOnly = attributes.has('httponly');
  return { domain, path, name, value, expires: cookieExpiry(attributes), isSecure, isHttpOnly };
}
