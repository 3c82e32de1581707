import type { BuiltInLayer, Exchange } from '../core/types.js';
import { Headers } from '../headers.js';
import { Soup } from '../library.js';
import { jarAt } from './cookie-file.js';
import { disableFeature, isAnonymous, watchTunnel, withHook } from './hooks.js';
import { COOKIES } from './places.js';
import { fileAt } from './private-file.js';

function guardCookies(exchange: Exchange): void {
  const { request, message, on } = exchange;
  if (isAnonymous(request)) disableFeature(message, 'SoupCookieJar');
  watchTunnel(exchange, tunnel => ({
    'starting': () => tunnel.get_request_headers().remove('Cookie'),
    'notify::status-code': () => tunnel.get_response_headers().remove('Set-Cookie'),
  }));

  const own = request.headers.get('cookie');
  if (!own) return;
  // The jar replaces the whole header when the request starts.
  const addOwn = (): void => {
    const native = message.get_request_headers();
    const fromJar = Headers.read(native).get('cookie');
    if (fromJar !== own) native.replace('Cookie', fromJar ? `${fromJar}; ${own}` : own);
  };
  on('starting', addOwn, true);
}

/** Keeps cookies and sends them back: in memory, and those with an expiry also in a file at `path`. */
export function withCookies(path?: string): BuiltInLayer {
  const file = path === undefined ? undefined : fileAt('cookies', path);
  return {
    place: COOKIES,
    attach(client) {
      client.jar = file ? jarAt(file) : new Soup.CookieJar();
      client.native.add_feature(client.jar);
      return (request, next) => next(withHook(request, guardCookies));
    },
  };
}
