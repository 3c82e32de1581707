import type GLibTypes from '@girs/glib-2.0';
import { check, GLib, invalid } from '../gio/core.js';
import { Soup } from './library.js';

/** A string, or an object such as Node's URL. */
export type UrlLike = string | { readonly href: string };

export const HTTP_SCHEMES = ['http', 'https'];
export const WEBSOCKET_SCHEMES = ['ws', 'wss', ...HTTP_SCHEMES];

/** A parsed URL, with what is asked of it most already read. */
export interface Url {
  uri: GLibTypes.Uri;
  scheme: string;
  /** Lower case ASCII. */
  host: string;
  secure: boolean;
  /** Safe to show: no credentials, path or query. */
  origin: string;
}

/** Percent-encodes what may not stand in a request line, and leaves every valid escape as it is. */
function escape(text: string): string {
  return text.replace(/%(?![0-9a-f]{2})|[^!#-;=?-~]+/giu, match => encodeURIComponent(match));
}

function split(text: string): [authority: string, rest: string] {
  const [, authority = '', rest = ''] = /^((?:[a-z][a-z0-9+.-]*:)?\/\/[^/?#]*)?([^#]*)/is.exec(text) ?? [];
  return [authority, rest];
}

export function describeUri(uri: GLibTypes.Uri): Url {
  const scheme = uri.get_scheme();
  const host = uri.get_host()?.toLowerCase() ?? '';
  const secure = scheme === 'https' || scheme === 'wss';
  const port = uri.get_port();
  const authority = `${host.includes(':') ? `[${host}]` : host}${port === -1 || port === (secure ? 443 : 80) ? '' : `:${port}`}`;
  return { uri, scheme, host, secure, origin: `${scheme}://${authority}` };
}

/** Parses a URL, relative to `base` if there is one. The fragment is dropped. */
export function parseUrl(value: UrlLike, schemes: readonly string[], base?: Url): Url {
  const text: unknown = typeof value === 'string' ? value : (value as { href?: unknown } | null | undefined)?.href;
  if (typeof text !== 'string') throw invalid(`The URL must be a string or a URL, not ${check.describe(value)}`);
  const [authority, rest] = split(text.replace(/^ +| +$/g, ''));
  const refuse = (why: string): Error => invalid(`Bad URL ${check.describe(text.replace(/^(\w+:\/\/)?.*@/s, '$1'))}: ${why}`);
   
  if (/[\0- \\]/.test(authority)) throw refuse('its host has a space, a backslash or a control character');

  let url: Url;
  try {
    // With a trailing dot, a host would match neither its certificate nor its cookies.
    const escaped = authority.replace(/([^.])\.(:\d*)?$/, '$1$2') + escape(rest);
    url = describeUri(base ? base.uri.parse_relative(escaped, Soup.HTTP_URI_FLAGS) : GLib.Uri.parse(escaped, Soup.HTTP_URI_FLAGS));
  } catch {
    throw refuse(`it does not parse. Expected one like ${schemes[0] ?? ''}://host/path`);
  }
  if (!schemes.includes(url.scheme)) throw refuse(`its scheme is not one of ${schemes.join(', ')}`);
  // libsoup aborts the process over a URL without a host.
  if (!/^([\w-]+\.)*[\w-]+$/.test(url.host) && !GLib.hostname_is_ip_address(url.host.replace(/%.*/, ''))) throw refuse('it has no valid host');
  // libsoup would not apply HSTS to it.
  if (url.host.includes('xn--') && GLib.hostname_to_unicode(url.host) === null) throw refuse('its host is not valid punycode');
  if (url.uri.get_port() === 0) throw refuse('port 0 cannot be connected to');
  return url;
}

/** The URL that HSTS makes of an insecure one (RFC 6797, 8.3). */
export function secured({ uri, scheme }: Url): Url {
  const port = uri.get_port() === 80 ? 443 : uri.get_port();
  return describeUri(GLib.Uri.build_with_user(
    Soup.HTTP_URI_FLAGS, `${scheme}s`, uri.get_user(), uri.get_password(), uri.get_auth_params(),
    uri.get_host(), port, uri.get_path(), uri.get_query(), null));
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

/** The same as a `ws:` or `wss:` URL. A WebSocket may be given an HTTP one, and HSTS makes one. */
export function websocketHrefOf(url: Url): string {
  return hrefOf(url).replace(/^http/, 'ws');
}
