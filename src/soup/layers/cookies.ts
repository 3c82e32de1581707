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

const secureUriOf = ({ url }: Request): ReturnType<typeof uriOf> =>
  uriOf({ ...url, scheme: 'https' });

function guardCookies(jar: SoupTypes.CookieJar, exchange: Exchange): void {
  const { request, message, headers, on } = exchange;
  if (isAnonymous(request)) disableFeature(message, 'SoupCookieJar');
  watchTunnel(exchange, tunnel => ({
    'starting': () => tunnel.get_request_headers().remove('Cookie'),
    'notify::status-code': () => tunnel.get_response_headers().remove('Set-Cookie'),
  }));

  const own = request.headers.get('cookie');
  if (isAnonymous(request) || (!own && !isLocal(request))) return;
  const isDirect = (): boolean =>
    isLocal(request) && !(message.get_remote_address() instanceof Gio.ProxyAddress);
  // The jar has already overwritten the request's own Cookie header when this function runs.
  function setHeader(): void {
    const fromJar = jar.get_cookies(isDirect() ? secureUriOf(request) : message.get_uri(), true);
    const all = [fromJar, own].filter(Boolean).join('; ');
    if (all) message.get_request_headers().replace('Cookie', all);
  }
  on('starting', setHeader, true);
  exchange.onHeaders.push(() => {
    if (!headers.get('set-cookie') || !isDirect()) return;
    for (const [name, value] of readFields(message.get_response_headers())) {
      if (/^set-cookie$/i.test(name)) jar.set_cookie(secureUriOf(request), value);
    }
  });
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
