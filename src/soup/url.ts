import type GLibTypes from '@girs/glib-2.0';
import * as check from '../base/check.js';
import { invalid, orNull } from '../base/errors.js';
import { GLib } from '../base/libraries.js';
import { Soup } from '../runtime/soup/library.js';

/** A string, or an object such as a URL. */
export type UrlLike = string | { readonly href: string };

export const HTTP_SCHEMES = ['http', 'https'];
export const WEBSOCKET_SCHEMES = ['ws', 'wss', 'http', 'https'];

/** The parts of a URL that identify the server. */
export interface Server {
  scheme: string;
  /** The host in lower-case ASCII. The zone of an IPv6 address keeps its case. */
  host: string;
  /** The port, or -1 if the URL has none and GLib knows no default for the scheme. */
  port: number;
  secure: boolean;
  /** The scheme, host and port. It is safe to show, as it has no credentials, path or query. */
  origin: string;
  /** The user name and password as they were written, or empty. */
  userInfo: string;
}

export interface Url extends Server {
  path: string;
  query: string | null;
}

const PARTS = /^(?:([a-z][a-z\d+.-]*):)?(?:[/\\]{2}([^/?#]*))?([^?#]*)(?:\?([^#]*))?/is;

/** Returns a URL's text without the stray spaces and line breaks that pasting can add. */
export function textOf(value: UrlLike): string {
  const text: unknown = (value as { href?: unknown } | undefined)?.href ?? value;
  if (typeof text !== 'string') throw check.mismatch('The URL', 'a string or a URL', value);
  return text.replace(/^[\0- ]+|(?<![\0- ])[\0- ]+$|[\t\n\r]/g, '');
}

/** Percent-encodes text. Valid escapes stay as they are, since a signature may cover them. */
const escape = (text: string): string =>
  text.replace(/%(?![\da-f]{2})|[^!-~]+|["<>]/giu, encodeURIComponent);

/** Removes `.` and `..` from a path, and escapes it. Most paths need neither. */
function normalize(path: string): string {
  if (/^\/[\w/-]*$/.test(path)) return path;
  const kept: string[] = [];
  const segments = path.replace(/\/(\.|%2e){1,2}$/i, '$&/').split('/');
  for (const segment of segments.slice(1)) {
    if (/^(\.|%2e){2}$/i.test(segment)) kept.pop();
    else if (!/^(\.|%2e)$/i.test(segment)) kept.push(segment);
  }
  return `/${escape(kept.join('/')).replace(/[`{}]/g, encodeURIComponent)}`;
}

/** Caches the latest result of `parseServer`, since most requests go to the same server. */
let last: [text: string, server: Server] | undefined;

/** Refuses a missing host, which crashes libsoup, and an ambiguous host, as in `a\@b`. */
function parseServer(scheme: string, authority: string): Server | null {
  const text = `${scheme}://${authority}`;
  if (text === last?.[0]) return last[1];
  const userInfo = authority.slice(0, authority.lastIndexOf('@') + 1);
  // With a trailing dot, a host would match neither its certificate nor its cookies.
  const place = authority.slice(userInfo.length).replace(/\.(:\d*)?$/, '$1');
  const uri = GLib.Uri.parse(`${scheme}://${place}/`, Soup.HTTP_URI_FLAGS);
  const host = (uri.get_host() as string).replace(/^[^%]*/, name => name.toLowerCase());
  const isHost = place[0] === '[' || /^([\w-]+\.)*[\w-]+$/.test(host);
  if (!isHost || uri.get_port() === 0 || /[\0- \\]/.test(authority)) return null;
  const origin = uri.to_string().slice(0, -1).toLowerCase();
  const secure = /^(https|wss)$/.test(scheme);
  last = [text, { scheme, userInfo, host, port: uri.get_port(), origin, secure }];
  return last[1];
}

function resolve(text: string, base: Url | undefined): Url | null {
  const [, scheme = base?.scheme ?? '', authority, given, search] = PARTS.exec(text) as (
    string | undefined
  )[];
  const isRelative = authority === undefined && scheme.toLowerCase() === base?.scheme;
  const server = isRelative ? base : parseServer(scheme.toLowerCase(), authority ?? '');
  const query = search === undefined ? null : escape(search).replaceAll("'", '%27');
  let path = (given as string).replaceAll('\\', '/');
  if (isRelative && path === '') return { ...base, query: query ?? base.query };
  if (isRelative && path[0] !== '/') path = base.path.replace(/[^/]*$/, '') + path;
  return server && Object.assign({}, server, { path: normalize(path), query });
}

/** Parses a URL, and resolves it against `base` as a browser resolves a link. */
export function parseUrl(value: UrlLike, base?: Url, schemes = HTTP_SCHEMES): Url {
  const text = textOf(value);
  const url = orNull(() => resolve(text, base));
  if (url && schemes.includes(url.scheme)) return url;
  const shown = check.describe(text.replace(/^(\w+:\/\/)?.*@/s, '$1'));
  throw invalid(`Bad URL ${shown}. It needs a valid host, and one of ${schemes.join(', ')}`);
}

export const hrefOf = ({ origin, path, query }: Url): string =>
  origin + path + (query === null ? '' : `?${query}`);

/** Converts an HTTP URL, which a WebSocket also accepts, to a `ws:` or `wss:` URL. */
export const asWebsocketHref = (href: string): string => href.replace(/^http/, 'ws');

/** Returns the path and query, as in a request line. */
export function targetOf(uri: GLibTypes.Uri): string {
  const query = uri.get_query();
  return `${uri.get_path() || '/'}${query === null ? '' : `?${query}`}`;
}

/** Returns the text of a GLib.Uri, without its credentials and fragment. */
export const textOfUri = (uri: GLibTypes.Uri): string =>
  uri.to_string_partial(GLib.UriHideFlags.USERINFO | GLib.UriHideFlags.FRAGMENT);
