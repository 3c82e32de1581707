// Answers the challenges of sites, and of HTTP proxies that have a password in their address.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { abortError, orNull } from '../../../base/errors.js';
import { Gio, GObject } from '../../../base/libraries.js';
import { TureenError } from '../../../runtime/error.js';
import { Soup } from '../../../runtime/soup/library.js';
import { LOGIN_KINDS } from '../client/client.js';
import { withHook } from '../client/exchange.js';
import { refuseLogins } from '../client/guards.js';
import type { BuiltInLayer, Exchange, Next, Reply, Request } from '../client/types.js';
import { type Login, loginFor } from './challenges.js';
import { type Credentials, credentialsOf } from './credentials.js';
import { disableFeature, isAnonymous, isAnsweredNatively, watchTunnel } from './hooks.js';
import { LOGINS } from './places.js';

const SITE_CHALLENGE = 401;
const PROXY_CHALLENGE = 407;

/** The last login sent to a client's proxy. Later requests send it without a challenge. */
interface ProxyMemory {
  uri?: string | null;
  login?: Login | null;
}

/** The logins of one request. */
interface Logins {
  readonly credentials: Credentials | null;
  readonly proxy: ProxyMemory;
  siteLogin?: Login;
  hasAnsweredProxy?: boolean;
  /** Whether the latest exchange was given up, to be repeated with a login. */
  isRepeatDue?: boolean;
}

function repeat({ lifetime }: Exchange, logins: Logins): void {
  logins.isRepeatDue = !lifetime.isOver;
  lifetime.abort(abortError('The request is sent again with a login'));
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
function answerProxy(exchange: Exchange, logins: Logins, refused: SoupTypes.Message): boolean {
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
  if (login) repeat(exchange, logins);
  else exchange.lifetime.abort(new TureenError('connection', text, { status: PROXY_CHALLENGE }));
  return true;
}

function answerChallenge(exchange: Exchange, logins: Logins, status: number): void {
  const { request, message } = exchange;
  if (status !== SITE_CHALLENGE && status !== PROXY_CHALLENGE) return;
  if (!request.url.secure && answerProxy(exchange, logins, message)) return;
  const credentials = status === SITE_CHALLENGE && !logins.siteLogin && logins.credentials;
  const login = credentials && loginFor(message, 'www-authenticate', credentials);
  if (login) {
    logins.siteLogin = login;
    repeat(exchange, logins);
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
  exchange.onHeaders.push(({ status }) => answerChallenge(exchange, logins, status));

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
  function attempt(): Promise<Reply> {
    logins.isRepeatDue = false;
    return next(watched).catch((error: unknown) =>
      logins.isRepeatDue ? attempt() : Promise.reject(error),
    );
  }
  return attempt();
}

/** Answers one Basic or Digest challenge with the password in a request's URL, or in a proxy's. */
export function withLogins(): BuiltInLayer {
  return {
    place: LOGINS,
    attach(client) {
      const proxy: ProxyMemory = {};
      client.hooks.delete(refuseLogins);
      // The program may answer a challenge itself, through `native`.
      for (const kind of LOGIN_KINDS) {
        client.native.add_feature_by_type(GObject.type_from_name(kind));
      }
      return (request, next) => sendWithLogins(request, next, proxy);
    },
  };
}
