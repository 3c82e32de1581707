// Reads and writes Netscape's cookie file format, which curl, wget and yt-dlp share. A row has
// seven tab-separated columns: the domain, whether subdomains count, the path, Secure, the expiry,
// the name and the value. libsoup adds an eighth for SameSite, which those tools refuse.

import { decode, encode, join } from '../../../../base/bytes.js';
import { GLib } from '../../../../base/libraries.js';
import { type Cookie, cookieKey, isExpired, YEAR_9999 } from './set-cookie.js';

/** Maps the key of each changed cookie to its new row, or to null if the cookie was deleted. */
export type Changes = Map<string, Cookie | null>;

const FIRST_LINE = /^#( Netscape)? HTTP Cookie File/;
// As in curl, the path and the value may be missing. Python writes an expiry of 0 as empty.
const ROW =
  /^[ \t]*(#HttpOnly_)?\.?([^\s#]+)\t(\w+)\t(?:([^\t]*)\t)?(true|false)\t([^\t]*)\t([^\t]*)(?:\t([^\t]*))?(?:\t(?:None|Lax|Strict)?)?$/i;

/** Splits a file into lines of bytes, so that a non-UTF-8 line can be written back unchanged. */
export function splitLines(bytes: Uint8Array): Uint8Array[] {
  const lines = [];
  for (let start = 0, end = 0; start < bytes.length; end++) {
    if (end < bytes.length && bytes[end] !== 10 && bytes[end] !== 13) continue;
    lines.push(bytes.subarray(start, end));
    if (bytes[end] === 13 && bytes[end + 1] === 10) end++;
    start = end + 1;
  }
  return lines;
}

/** Parses an expiry. A spreadsheet may have grouped its digits, or used an exponent. */
const expiryIn = (text: string): number =>
  Number(text.normalize('NFKC').replace(/^\d+([,. ]\d{3}){2,}$/, all => all.replace(/\D/g, '')));

export function parseRow(line: Uint8Array): Cookie | null {
  const text = decode(line);
  const [
    ,
    httpOnly,
    host,
    subdomains = '',
    path,
    secure = '',
    expires = '',
    name = '',
    value = '',
  ] = ROW.exec(text) ?? [];
  const isUtf8 = !text.includes('\ufffd') || encode(text).length === line.length;
  const expiry = expiryIn(expires);
  if (!host || !(expiry >= 0) || !isUtf8 || line.includes(0)) return null;
  // wget adds a port, which plays no part in where a cookie goes.
  const domain = host.toLowerCase().replace(/^([^:]*):\d+$/, '$1');
  const isWide = /^true$/i.test(subdomains) && !GLib.hostname_is_ip_address(domain);
  return {
    domain: isWide ? `.${domain}` : domain,
    path: path || '/',
    name: name.trim(),
    value,
    expires: Math.min(Math.floor(expiry), YEAR_9999),
    isSecure: /^true$/i.test(secure),
    isHttpOnly: !!httpOnly,
  };
}

/** Returns whether a file is not a cookie file, or has lost its tabs. A cut-off row is accepted. */
export function isForeign(lines: Uint8Array[]): boolean {
  const texts = lines.map(decode);
  if (texts.some(text => /^\s*\S+\t(true|false)/i.test(text))) return false;
  const rest = texts.filter(text => /^\s*(#HttpOnly_|[^#\s])/.test(text)).join();
  return FIRST_LINE.test(texts[0] ?? '') ? /TRUE|FALSE/.test(rest) : rest !== '';
}

function formatRow({
  domain,
  path,
  name,
  value,
  expires,
  isSecure,
  isHttpOnly,
}: Cookie): Uint8Array {
  const flag = (isSet: boolean): string => (isSet ? 'TRUE' : 'FALSE');
  const columns = [
    domain,
    flag(domain[0] === '.'),
    path,
    flag(isSecure),
    Math.ceil(expires),
    name,
    value,
  ];
  return encode((isHttpOnly ? '#HttpOnly_' : '') + columns.join('\t'));
}

/**
 * Returns a file's bytes with `changes` applied. Unrecognized lines stay unchanged. A cookie with
 * no expiry is written only to replace a row with no expiry, such as a login that a browser
 * exported.
 */
export function withChanges(bytes: Uint8Array, changes: Changes): Uint8Array {
  const lines = splitLines(bytes);
  const isHeaded = lines[0] && FIRST_LINE.test(decode(lines[0]));
  const result = isHeaded ? [] : [encode('# Netscape HTTP Cookie File')];
  const unwritten = new Map(changes);
  function add(row: Cookie | null | undefined, old?: Cookie): void {
    if (!row || isExpired(row) || (row.expires === 0 && old?.expires !== 0)) return;
    // The format cannot hold a tab, so such a cookie stays in memory.
    if (!/[\t\r\n]/.test(row.path + row.name + row.value)) result.push(formatRow(row));
  }
  for (const line of lines) {
    const old = parseRow(line);
    if (old) add(changes.has(cookieKey(old)) ? unwritten.get(cookieKey(old)) : old, old);
    else result.push(line);
    if (old) unwritten.delete(cookieKey(old));
  }
  for (const row of unwritten.values()) add(row);
  const lineEnd = encode('\n');
  return join(result.flatMap(line => [line, lineEnd]));
}
