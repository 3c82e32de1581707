import type GLibTypes from '@girs/glib-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Gio } from '../../base/libraries.js';
import type { BuiltInLayer, Exchange, Request } from '../core/types.js';
import { Soup } from '../library.js';
import { readFields } from '../read-fields.js';
import { uriOf } from '../url.js';
import { attachFile } from './cookie-file.js';
import { disableFeature, isAnonymous, watchTunnel, withHook } from './hooks.js';
import { COOKIES } from './places.js';
import { checkFilePath } from './private-file.js';

/** As in curl and browsers, a Secure cookie may go to this machine without TLS. */
const isLocal = ({ url }: Request): boolean =>
  !url.secure && ['localhost', '127.0.0.1', '::1'].includes(url.host);

const secureUriOf = ({ url }: Request): GLibTypes.Uri => uriOf({ ...url, scheme: 'https' });

const MISREAD = /[^ -~\t]|;\s*max-age\s*=(\s*\d{10}|.*;\s*expires\s*=)/i;

const setCookiesOf = (message: SoupTypes.Message): string[] =>
  readFields(message.get_response_headers())
    .filter(([name]) => /^set-cookie$/i.test(name))
    .map(([, text]) => text);

/**
 * Stores a cookie again if libsoup may have misread it. libsoup lets a later Expires overrule
 * Max-Age, and its older versions stop reading at a non-ASCII byte, or overflow a long Max-Age.
 */
function mendCookie(jar: SoupTypes.CookieJar, uri: GLibTypes.Uri, text: string): void {
  if (!MISREAD.test(text) || text.includes('\ufffd')) return;
  const [, name, value = '', rest = ''] = /^([^=;]*)=([^;]*)(.*)/s.exec(text) ?? [];
  const misread = name && Soup.Cookie.parse(text, uri);
  if (!misread || jar.get_accept_policy() !== Soup.CookieJarAcceptPolicy.ALWAYS) return;
  jar.delete_cookie(misread);
  const [, seconds] = /.*;\s*max-age\s*=\s*(-?\d+)\s*(;|$)/is.exec(rest) ?? [];
  const maxAge = seconds ? `; Max-Age=${Math.min(Number(seconds), 1e9)}` : '';
  const cookie = Soup.Cookie.parse(`a=a${rest.replace(/[^ -~\t]+/g, encodeURI)}${maxAge}`, uri);
  cookie?.set_name(name.trim());
  cookie?.set_value(value.trim());
  if (cookie) jar.add_cookie_full(cookie, uri, null);
}

function guardCookies(jar: SoupTypes.CookieJar, exchange: Exchange): void {
  const { request, message, headers, on } = exchange;
  if (isAnonymous(request)) disableFeature(message, 'SoupCookieJar');
  watchTunnel(exchange, tunnel => ({
    'starting': () => tunnel.get_request_headers().remove('Cookie'),
    'notify::status-code': () => tunnel.get_response_headers().remove('Set-Cookie'),
  }));

  if (isAnonymous(request)) return;
  const isDirect = (): boolean =>
    isLocal(request) && !(message.get_remote_address() instanceof Gio.ProxyAddress);
  const jarUri = (): GLibTypes.Uri => (isDirect() ? secureUriOf(request) : message.get_uri());
  function finishStoring(): void {
    if (!headers.get('set-cookie')) return;
    for (const text of setCookiesOf(message)) {
      if (isDirect()) jar.set_cookie(jarUri(), text);
      mendCookie(jar, jarUri(), text);
    }
  }
  on('got-headers', finishStoring, true);

  const own = request.headers.get('cookie');
  if (!own && !isLocal(request)) return;
  // The jar has already overwritten the request's own Cookie header when this function runs.
  function setHeader(): void {
    const fromJar = jar.get_cookies(jarUri(), true);
    const all = [fromJar, own].filter(Boolean).join('; ');
    if (all) message.get_request_headers().replace('Cookie', all);
  }
  on('starting', setHeader, true);
}

/**
 * Keeps cookies in memory and sends them back. With `path`, cookies that have an expiry date are
 * also saved in that file.
 */
export function withCookies(path?: string): BuiltInLayer {
  const file = path === undefined ? undefined : checkFilePath('cookies', path);
  return {
    place: COOKIES,
    attach(client) {
      const jar = new Soup.CookieJar();
      const save = file === undefined ? undefined : attachFile(jar, file, client.signal);
      client.native.add_feature(jar);
      client.cookiesFor = request =>
        !isAnonymous(request) &&
        jar.get_cookies(isLocal(request) ? secureUriOf(request) : uriOf(request.url), true);
      // A reply waits until its cookies are saved, so that the program may exit right after it.
      return (request, next) =>
        next(withHook(request, exchange => guardCookies(jar, exchange))).finally(save);
    },
  };
}
