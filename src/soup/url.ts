import type GLibTypes from '@girs/glib-2.0';
import * as check from '../base/check.js';
import { invalid, orNull } from '../base/errors.js';
import { GLib } from '../base/libraries.js';
import { Soup } from './library.js';

/** A string, or an object such as Node's URL. */
export type UrlLike = string | { readonly href: string };

export const HTTP_SCHEMES = ['http', 'https'];
export const WEBSOCKET_SCHEMES = ['ws', 'wss', 'http', 'https'];

/** The part of a URL that says whom to connect to. */
export interface Server {
  scheme: string;
  /** Lower case ASCII, but for the zone of an IPv6 address. */
  host: string;
  /** It is -1 if the URL names none, and GLib knows none for the scheme. */
  port: number;
  secure: boolean;
  /** Safe to show: no credentials, path or query. */
  origin: string;
  /** The user name and password as they were written, or empty. */
  userInfo: string;
}

export interface Url extends Server {
  path: string;
  query: string | null;
}

const PARTS = /^(?:([a-z][a-z\d+.-]*):)?(?:[/\\]{2}([^/?#]*))?([^?#]*)(?:\?([^#]*))?/is;
// These match what the URL standard escapes, and a percent sign that starts no escape.
const UNSAFE_IN_PATH = /%(?![\da-f]{2})|[^!-~]+|["<>`{}]/giu;
const UNSAFE_IN_QUERY = /%(?![\da-f]{2})|[^!-~]+|["<>]/giu;

/** The URL's text without the spaces and line breaks that a paste brings along. */
export function textOf(value: UrlLike): string {
  const text: unknown = (value as { href?: unknown } | undefined)?.href ?? value;
  if (typeof text !== 'string') throw check.mismatch('The URL', 'a string or a URL', value);
  return text.replace(/^[\0- ]+|(?<![\0- ])[\0- ]+$|[\t\n\r]/g, '');
}

function removeDots(path: string): string {
  const [, ...segments] = path.replace(/\/(\.|%2e){1,2}$/i, '$&/').split('/');
  const kept: string[] = [];
  for (const segment of segments) {
    if (/^(\.|%2e){2}$/i.test(segment)) kept.pop();
    else if (!/^(\.|%2e)$/i.test(segment)) kept.push(segment);
  }
  return `/${kept.join('/')}`;
}

/** libsoup aborts the process over a URL without a host. Parsers disagree on that of `a\@b`. */
function parseServer(scheme: string, authority: string): Server | null {
  const at = authority.lastIndexOf('@') + 1;
  // With a trailing dot, a host would match neither its certificate nor its cookies.
  const place = authority.slice(at).replace(/\.(:\d*)?$/, '$1');
  const uri = GLib.Uri.parse(`${scheme}://${place}/`, Soup.HTTP_URI_FLAGS);
  const host = (uri.get_host() as string).replace(/^[^%]*/, name => name.toLowerCase());
  const port = uri.get_port();
  const isHost = place.startsWith('[') || /^([\w-]+\.)*[\w-]+$/.test(host);
  if (!isHost || port === 0 || /[\0- \\]/.test(authority)) return null;
  const origin = uri.to_string().slice(0, -1).toLowerCase();
  const secure = scheme === 'https' || scheme === 'wss';
  return { scheme, host, port, secure, origin, userInfo: authority.slice(0, at) };
}

function resolve(text: string, base: Url | undefined): Url | null {
  const parts = PARTS.exec(text) as (string | undefined)[];
  const scheme = parts[1]?.toLowerCase() ?? base?.scheme ?? '';
  let path = (parts[3] as string).replaceAll('\\', '/').replace(UNSAFE_IN_PATH, encodeURIComponent);
  let query = parts[4]?.replace(UNSAFE_IN_QUERY, encodeURIComponent).replaceAll("'", '%27') ?? null;
  const isRelative = parts[2] === undefined && scheme === base?.scheme;
  if (isRelative && path === '') [path, query] = [base.path, query ?? base.query];
  if (isRelative && !path.startsWith('/')) path = base.path.replace(/[^/]*$/, '') + path;
  const server = isRelative ? base : parseServer(scheme, parts[2] ?? '');
  return server && { ...server, path: removeDots(path), query };
}

/** Resolves a URL as a link would. Its escapes keep their spelling, which a signature may cover. */
export function parseUrl(value: UrlLike, schemes: readonly string[], base?: Url): Url {
  const text = textOf(value);
  const url = orNull(() => resolve(text, base));
  if (url && schemes.includes(url.scheme)) return url;
  const shown = check.describe(text.replace(/^(\w+:\/\/)?.*@/s, '$1'));
  throw invalid(`Bad URL ${shown}. It needs a valid host, and one of ${schemes.join(', ')}`);
}

/** The URL without its credentials, which libsoup would show to a proxy. */
export const uriOf = ({ scheme, host, port, path, query }: Url): GLibTypes.Uri =>
  GLib.Uri.build(Soup.HTTP_URI_FLAGS, scheme, null, host, port, path, query, null);

export const hrefOf = ({ origin, path, query }: Url): string =>
  query === null ? origin + path : `${origin}${path}?${query}`;

/** The same as a `ws:` or `wss:` URL. A WebSocket may be given an HTTP one. */
export const websocketHrefOf = (url: Url): string => hrefOf(url).replace(/^http/, 'ws');

/** Path and query, as in a request line. */
export function targetOf(uri: GLibTypes.Uri): string {
  const query = uri.get_query();
  return `${uri.get_path() || '/'}${query === null ? '' : `?${query}`}`;
}

/** The URL of a `uri` that libsoup has, which is not checked. */
export function describeUri(uri: GLibTypes.Uri): Url {
  const scheme = uri.get_scheme();
  const host = uri.get_host()?.toLowerCase() ?? '';
  const port = uri.get_port();
  const secure = scheme === 'https' || scheme === 'wss';
  const name = host.includes(':') ? `[${host}]` : host;
  const isUsualPort = port === -1 || port === (secure ? 443 : 80);
  const origin = `${scheme}://${name}${isUsualPort ? '' : `:${port}`}`;
  const [path, query] = [uri.get_path() || '/', uri.get_query()];
  return { scheme, host, port, secure, origin, userInfo: '', path, query };
}
