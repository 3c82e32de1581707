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

/** As for curl and browsers, this machine is secure enough for a Secure cookie without TLS. */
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
  // The jar has replaced the whole header by the time that this runs.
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

/** Keeps cookies and sends them back: in memory, and those with an expiry also in a file at `path`. */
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
      // A reply waits until its cookies are stored, so that the program may end once it has it.
      return (request, next) =>
        next(withHook(request, exchange => guardCookies(jar, exchange))).finally(save);
    },
  };
}
