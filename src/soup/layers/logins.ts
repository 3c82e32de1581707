// Answers the challenges of sites, and of HTTP proxies that have a password in their address.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { orNull } from '../../base/errors.js';
import { Gio } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import type { BuiltInLayer, Exchange, Next, Reply, Request } from '../core/types.js';
import { Soup } from '../library.js';
import { type Credentials, credentialsOf } from './credentials.js';
import { disableFeature, isAnonymous, isAnsweredNatively, watchTunnel, withHook } from './hooks.js';
import { type Login, loginFor } from './login.js';
import { LOGINS } from './places.js';

const SITE_CHALLENGE = 401;
const PROXY_CHALLENGE = 407;

/** The last login sent to a client's proxy. Later requests send it without a challenge. */
interface ProxyMemory {
  uri?: string | null;
  login?: Login | null;
}

/** The logins of one request. Ending an exchange with this object as the reason resends it. */
interface Logins {
  readonly credentials: Credentials | null;
  readonly proxy: ProxyMemory;
  siteLogin?: Login;
  hasAnsweredProxy?: boolean;
}

/** Returns the message's proxy, if it is an HTTP proxy with a login. GIO handles other kinds. */
function proxyOf(message: SoupTypes.Message): GioTypes.ProxyAddress | null {
  const address = message.get_remote_address();
  const isHttp = address instanceof Gio.ProxyAddress && address.get_protocol() === 'http';
  return isHttp && orNull(() => address.get_username()) ? address : null;
}

/** Adds the proxy's login as `message` starts. Call it only for a message that the proxy reads. */
function logInToProxy({ uri, login }: ProxyMemory, message: SoupTypes.Message): void {
  if (login && uri === proxyOf(message)?.get_uri()) {
    message.get_request_headers().replace('Proxy-Authorization', login(message));
  }
}

/** Ends the exchange and returns true if `refused` got a challenge from a proxy with a login. */
function answerProxy({ ended }: Exchange, logins: Logins, refused: SoupTypes.Message): boolean {
  const proxy = refused.status_code === PROXY_CHALLENGE && proxyOf(refused);
  if (!proxy) return false;
  const credentials = {
    user: proxy.get_username() ?? '',
    password: orNull(() => proxy.get_password()) ?? '',
  };
  const isWrong = logins.hasAnsweredProxy;
  const login = isWrong ? null : loginFor(refused, 'proxy-authenticate', credentials);
  Object.assign(logins.proxy, { uri: proxy.get_uri(), login });
  logins.hasAnsweredProxy = true;
  const why = isWrong ? 'refused its user name and password' : 'asks for an unknown kind of login';
  const text = `The proxy ${why}, with status 407`;
  ended.abort(login ? logins : new TureenError('connection', text, { status: PROXY_CHALLENGE }));
  return true;
}

function answerChallenge(exchange: Exchange, logins: Logins, status: number): void {
  const { request, message, ended } = exchange;
  if (status !== SITE_CHALLENGE && status !== PROXY_CHALLENGE) return;
  if (!request.url.secure && answerProxy(exchange, logins, message)) return;
  const credentials = status === SITE_CHALLENGE && !logins.siteLogin && logins.credentials;
  const login = credentials && loginFor(message, 'www-authenticate', credentials);
  if (login) {
    logins.siteLogin = login;
    ended.abort(logins);
  } else if (!isAnsweredNatively(message)) {
    // With SoupAuthManager on, libsoup would buffer the whole body in case it has to resend.
    disableFeature(message, 'SoupAuthManager');
  }
}

function watchChallenges(exchange: Exchange, logins: Logins): void {
  const { request, message, on } = exchange;
  const userAgent = request.client.defaults.get('user-agent');
  // Without this flag, libsoup would add a login that it has cached from another request.
  const { DO_NOT_USE_AUTH_CACHE } = Soup.MessageFlags;
  message.add_flags(DO_NOT_USE_AUTH_CACHE);
  if (logins.siteLogin) {
    message.get_request_headers().replace('Authorization', logins.siteLogin(message));
  }
  if (!request.url.secure && logins.proxy.login) {
    on('starting', () => logInToProxy(logins.proxy, message));
  }
  exchange.onHeaders.push(status => answerChallenge(exchange, logins, status));

  watchTunnel(exchange, tunnel => {
    const isOurs = (): boolean => tunnel.get_connection_id() === message.get_connection_id();
    if (userAgent) tunnel.get_request_headers().replace('User-Agent', userAgent);
    tunnel.add_flags(DO_NOT_USE_AUTH_CACHE);
    return {
      'starting': () => isOurs() && logInToProxy(logins.proxy, tunnel),
      'got-headers': () => isOurs() && answerProxy(exchange, logins, tunnel),
    };
  });
}

function sendWithLogins(request: Request, next: Next, proxy: ProxyMemory): Promise<Reply> {
  const credentials = credentialsOf(request.url);
  const logins: Logins = { credentials: isAnonymous(request) ? null : credentials, proxy };
  const watched = withHook(request, exchange => watchChallenges(exchange, logins));
  const attempt = (): Promise<Reply> =>
    next(watched).catch((error: unknown) => (error === logins ? attempt() : Promise.reject(error)));
  return attempt();
}

/** Answers one Basic or Digest challenge with the password in a request's URL, or in a proxy's. */
export function withLogins(): BuiltInLayer {
  return {
    place: LOGINS,
    attach(client) {
      const proxy: ProxyMemory = {};
      client.hasLogins = true;
      return (request, next) => sendWithLogins(request, next, proxy);
    },
  };
}
