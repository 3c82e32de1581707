import type SoupTypes from '@girs/soup-3.0';
import { Gio } from '../../../../base/libraries.js';
import { connectAll } from '../../../../base/lifetime.js';
import { readFields } from '../../../../runtime/soup/fields.js';
import { Soup } from '../../../../runtime/soup/library.js';
import { withHook } from '../../client/exchange.js';
import type { BuiltInLayer, ClientState, Exchange, Request } from '../../client/types.js';
import { isAnonymous, isUpgrade } from '../hooks.js';
import { addToIdentity } from '../identity.js';
import { COOKIES } from '../places.js';
import { checkFilePath } from '../private-file.js';
import { attachFile } from './cookie-file.js';
import { CookieJar } from './cookie-jar.js';
import { parseSetCookie, type Place } from './set-cookie.js';

/** As in curl and browsers, this machine counts as secure without TLS, unless a proxy is used. */
function placeFor({ host, path, secure }: Place, message?: SoupTypes.Message): Place {
  const isLocal = (): boolean =>
    ['localhost', '127.0.0.1', '::1'].includes(host) &&
    !(message?.get_remote_address() instanceof Gio.ProxyAddress);
  return { host, path, secure: secure || isLocal() };
}

/** Sets the Cookie header as a message starts, since cookies can change while it waits. */
function addCookies(
  jar: CookieJar,
  message: SoupTypes.Message,
  url: Place,
  own: string | null,
): void {
  const all = [jar.headerFor(placeFor(url, message)), own].filter(Boolean).join('; ');
  if (all) message.get_request_headers().replace('Cookie', all);
  else message.get_request_headers().remove('Cookie');
}

function storeCookies(jar: CookieJar, message: SoupTypes.Message, url: Place): void {
  // A reply with no certificate is a proxy's refusal to open a tunnel.
  if (url.secure && !message.get_tls_peer_certificate()) return;
  const place = placeFor(url, message);
  for (const [name, text] of readFields(message.get_response_headers())) {
    const cookie = name.toLowerCase() === 'set-cookie' && parseSetCookie(text, place);
    if (cookie) jar.store(cookie, place);
  }
}

function serveExchange(jar: CookieJar, exchange: Exchange): void {
  const { request, message, on } = exchange;
  const store = (): void => storeCookies(jar, message, request.url);
  on('starting', () => addCookies(jar, message, request.url, request.headers.get('cookie')));
  exchange.onHeaders.push(({ headers }) => headers.get('set-cookie') && store());
  if (isUpgrade(request)) {
    on(
      'got-informational',
      () => message.status_code === Soup.Status.SWITCHING_PROTOCOLS && store(),
    );
  }
}

/** Serves the messages that the program sends itself, whose redirects libsoup follows. */
function serveOwnMessages(jar: CookieJar, { native, messages }: ClientState): void {
  function onQueued(message: SoupTypes.Message): void {
    if (messages.has(message) || message.get_method() === 'CONNECT') return;
    function url(): Place {
      const uri = message.get_uri();
      const secure = /^(https|wss)$/.test(uri.get_scheme());
      return { host: uri.get_host()?.toLowerCase() ?? '', path: uri.get_path(), secure };
    }
    const disconnect = connectAll(message, {
      'starting': () => addCookies(jar, message, url(), null),
      'got-headers': () => storeCookies(jar, message, url()),
      'finished': () => disconnect(),
    });
  }
  connectAll(native, { 'request-queued': onQueued });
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
      const jar = new CookieJar();
      const save = file === undefined ? undefined : attachFile(jar, file, client.signal);
      const serve = (request: Request): Request =>
        isAnonymous(request) ? request : withHook(request, each => serveExchange(jar, each));
      addToIdentity(client, request => ({
        cookies: !isAnonymous(request) && jar.headerFor(placeFor(request.url)),
      }));
      client.onExpose.push(() => serveOwnMessages(jar, client));
      // A reply waits until its cookies are saved, so that the program may exit right after it.
      return (request, next) => next(serve(request)).finally(save);
    },
  };
}
