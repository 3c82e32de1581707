import type GLibTypes from '@girs/glib-2.0';
import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';
import { GLib } from '../base/libraries.js';
import { Soup } from './library.js';

/** A string, or an object such as Node's URL. */
export type UrlLike = string | { readonly href: string };

export const HTTP_SCHEMES = ['http', 'https'];
export const WEBSOCKET_SCHEMES = ['ws', 'wss', 'http', 'https'];

export interface UserInfo {
  user: string;
  password: string;
}

/** A parsed URL, with what is asked of it most already read. */
export interface Url {
  /** Without the credentials, which libsoup would send as Latin-1, and show to a proxy. */
  uri: GLibTypes.Uri;
  scheme: string;
  /** Lower case ASCII. */
  host: string;
  secure: boolean;
  /** Safe to show: no credentials, path or query. */
  origin: string;
  credentials: UserInfo | null;
}

// What the URL standard encodes, and a percent sign that starts no escape. Valid escapes stay as
// they are.
const UNSAFE_IN_PATH = /%(?![0-9a-f]{2})|[^!-~]+|["<>`{}]/giu;
const UNSAFE_IN_QUERY = /%(?![0-9a-f]{2})|[^!-~]+|["<>']/giu;

function escape(text: string, unsafe: RegExp): string {
  return text.replace(unsafe, match => (match === "'" ? '%27' : encodeURIComponent(match)));
}

/** Without what a paste brings along, as the URL standard has it. */
export function textOf(value: UrlLike): string {
  const text: unknown =
    typeof value === 'string' ? value : (value as { href?: unknown } | null | undefined)?.href;
  if (typeof text !== 'string') throw check.mismatch('The URL', 'a string or a URL', value);
  return text.replace(/^[\0- ]+|(?<![\0- ])[\0- ]+$|[\t\n\r]/g, '');
}

function removeDots(path: string): string {
  const segments = path.split('/').slice(1);
  const kept: string[] = [];
  for (const [index, segment] of segments.entries()) {
    const dots = segment.replace(/%2e/gi, '.');
    if (dots === '..') kept.pop();
    if (dots !== '.' && dots !== '..') kept.push(segment);
    else if (index === segments.length - 1) kept.push('');
  }
  return `/${kept.join('/')}`;
}

export function describeUri(uri: GLibTypes.Uri, credentials: UserInfo | null = null): Url {
  const scheme = uri.get_scheme();
  const host = uri.get_host()?.toLowerCase() ?? '';
  const secure = scheme === 'https' || scheme === 'wss';
  const port = uri.get_port();
  const authority = `${host.includes(':') ? `[${host}]` : host}${port === -1 || port === (secure ? 443 : 80) ? '' : `:${port}`}`;
  return { uri, scheme, host, secure, credentials, origin: `${scheme}://${authority}` };
}

/** Built, since parsing would respell the escapes, which a signature may cover. */
function build(
  scheme: string,
  host: string,
  port: number,
  path: string,
  query: string | null,
): GLibTypes.Uri {
  // The zone of an IPv6 address is the name of an interface.
  const lowerHost = host.replace(/^[^%]*/, name => name.toLowerCase());
  return GLib.Uri.build(Soup.HTTP_URI_FLAGS, scheme, null, lowerHost, port, path, query, null);
}

/** Scheme, credentials, host and port. */
function parseAuthority(scheme: string, authority: string): Url {
  const at = authority.lastIndexOf('@');
  const userInfo = authority
    .slice(0, at + 1)
    .replace(/@(?!$)|%(?![0-9a-f]{2})|[[\]]/gi, encodeURIComponent);
  // With a trailing dot, a host would match neither its certificate nor its cookies.
  const hostAndPort = authority.slice(at + 1).replace(/([^.])\.(:\d*)?$/, '$1$2');
  const uri = GLib.Uri.parse(`${scheme}://${userInfo}${hostAndPort}/`, Soup.HTTP_URI_FLAGS);
  const [user, password] = [uri.get_user() ?? '', uri.get_password() ?? ''];
  return describeUri(uri, user === '' && password === '' ? null : { user, password });
}

/** Throws, with no message of use, if it does not parse. */
function resolve(text: string, base: Url | undefined): Url {
  const [, scheme, authority, given = '', query] =
    /^(?:([a-z][a-z0-9+.-]*):)?(?:[/\\]{2}([^/?#]*))?([^?#]*)(?:\?([^#]*))?/is.exec(text) ?? [];
  const isRelative =
    authority === undefined && (scheme?.toLowerCase() ?? base?.scheme) === base?.scheme;
  const server =
    isRelative && base ? base : parseAuthority(scheme ?? base?.scheme ?? '', authority ?? '');

  let path = escape(given.replaceAll('\\', '/'), UNSAFE_IN_PATH);
  let search = query === undefined ? null : escape(query, UNSAFE_IN_QUERY);
  if (isRelative && path === '') {
    path = server.uri.get_path();
    search ??= server.uri.get_query();
  } else if (isRelative && !path.startsWith('/')) {
    path = server.uri.get_path().replace(/[^/]*$/, '') + path;
  }
  return {
    ...server,
    uri: build(
      server.scheme,
      server.uri.get_host() ?? '',
      server.uri.get_port(),
      removeDots(path),
      search,
    ),
  };
}

/** Parses a URL, relative to `base` if there is one. The fragment is dropped. */
export function parseUrl(value: UrlLike, schemes: readonly string[], base?: Url): Url {
  const text = textOf(value);
  const refuse = (why: string): Error =>
    invalid(`Bad URL ${check.describe(text.replace(/^(\w+:\/\/)?.*@/s, '$1'))}: ${why}`);
  // Parsers disagree on which host `a\@b` names.
  if (/^([a-z][a-z0-9+.-]*:)?[/\\]{2}[^/?#]*[\0- \\]/i.test(text)) {
    throw refuse('its host has a space, a backslash or a control character');
  }

  let url: Url;
  try {
    url = resolve(text, base);
  } catch {
    throw refuse(`it does not parse. Expected one like ${schemes[0] ?? ''}://host/path`);
  }
  if (!schemes.includes(url.scheme)) throw refuse(`its scheme is not one of ${schemes.join(', ')}`);
  // libsoup aborts the process over a URL without a host.
  if (
    !/^([\w-]+\.)*[\w-]+$/.test(url.host) &&
    !GLib.hostname_is_ip_address(url.host.replace(/%.*/, ''))
  ) {
    throw refuse('it has no valid host');
  }
  // HSTS could not be applied to it.
  if (url.host.includes('xn--') && GLib.hostname_to_unicode(url.host) === null) {
    throw refuse('its host is not valid punycode');
  }
  if (url.uri.get_port() === 0) throw refuse('port 0 cannot be connected to');
  return url;
}

/** The URL that HSTS makes of an insecure one (RFC 6797, 8.3). */
export function secured({ uri, scheme, host, credentials }: Url): Url {
  const port = uri.get_port() === 80 ? 443 : uri.get_port();
  return describeUri(build(`${scheme}s`, host, port, uri.get_path(), uri.get_query()), credentials);
}

/** `url` with more in its query. */
export function withQuery(url: Url, more: string): Url {
  const query = [url.uri.get_query(), more].filter(Boolean).join('&');
  return more ? resolve(`?${query}`, url) : url;
}

/** Path and query, as in a request line. */
export function targetOf(uri: GLibTypes.Uri): string {
  const query = uri.get_query();
  return `${uri.get_path() || '/'}${query === null ? '' : `?${query}`}`;
}

/** The URL without its credentials. */
export function hrefOf({ origin, uri }: Url): string {
  return origin + targetOf(uri);
}

/** The same as a `ws:` or `wss:` URL. A WebSocket may be given an HTTP one. */
export function websocketHrefOf(url: Url): string {
  return hrefOf(url).replace(/^http/, 'ws');
}
