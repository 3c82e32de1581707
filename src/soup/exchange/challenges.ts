// Answers the challenges of sites, and of HTTP proxies that the option or the system names with a
// password.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Gio, GObject } from '../../base/libraries.js';
import { connectAll } from '../../base/lifetime.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { peerText, Soup } from '../library.js';
import type { Client } from './client.js';
import { disableFeature, type Exchange, on } from './exchange.js';
import { type Login, loginFor } from './login.js';

const SITE = 401;
const PROXY = 407;
const SITES_OWN = ['Set-Cookie', 'Strict-Transport-Security'];

/**
 * What the attempts at one request have answered, each once. An attempt that is to be made again
 * ends with this.
 */
export interface Answers {
  site?: Login;
  proxy?: boolean;
}

/**
 * The proxy of `message`, if it is an HTTP one with a password. GIO deals with other kinds itself.
 */
function proxyOf(message: SoupTypes.Message): GioTypes.ProxyAddress | null {
  const address = message.get_remote_address();
  return address instanceof Gio.ProxyAddress &&
    address.get_protocol() === 'http' &&
    peerText(() => address.get_username())
    ? address
    : null;
}

/** Call as `message` starts, and only if it is the proxy that reads it. */
function logInToProxy({ proxyLogin }: Client, message: SoupTypes.Message): void {
  if (proxyLogin && proxyLogin.uri === proxyOf(message)?.get_uri()) {
    message.get_request_headers().replace('Proxy-Authorization', proxyLogin.login(message));
  }
}

/** Says whether `refused` was a challenge of such a proxy. If so, the exchange has been ended. */
function answerProxy(
  { client, aborter }: Exchange,
  answers: Answers,
  refused: SoupTypes.Message,
): boolean {
  const proxy = refused.status_code === PROXY && proxyOf(refused);
  if (!proxy) return false;
  const credentials = {
    user: proxy.get_username() ?? '',
    password: peerText(() => proxy.get_password()) ?? '',
  };
  const login = answers.proxy ? null : loginFor(refused, 'proxy-authenticate', credentials);
  const why = answers.proxy
    ? 'refused its user name and password'
    : 'asks for an unknown kind of login';
  client.proxyLogin = login && { uri: proxy.get_uri(), login };
  answers.proxy = true;
  aborter.abort(
    login
      ? answers
      : new TureenError('connection', `The proxy ${why}, with status 407`, { status: PROXY }),
  );
  return true;
}

/** libsoup makes the CONNECT itself, and shows it only to the session. */
function watchTunnel(exchange: Exchange, answers: Answers): void {
  const { client, message } = exchange;
  exchange.cleanUps.push(
    connectAll(client.native, {
      'request-queued'(tunnel: SoupTypes.Message) {
        if (tunnel.get_method() !== 'CONNECT') return;
        const isOurs = (): boolean => tunnel.get_connection_id() === message.get_connection_id();
        if (client.userAgent) tunnel.get_request_headers().replace('User-Agent', client.userAgent);
        // Or libsoup's manager would put in a login of its own.
        tunnel.add_flags(Soup.MessageFlags.DO_NOT_USE_AUTH_CACHE);
        exchange.cleanUps.push(
          connectAll(tunnel, {
            // This is in the clear, yet the jar and HSTS take it for a secure request to the site.
            'starting'() {
              tunnel.get_request_headers().remove('Cookie');
              if (isOurs()) logInToProxy(client, tunnel);
            },
            'notify::status-code'() {
              for (const name of SITES_OWN) tunnel.get_response_headers().remove(name);
            },
            'got-headers': () => isOurs() && answerProxy(exchange, answers, tunnel),
          }),
        );
      },
    }),
  );
}

/**
 * Whether the reply is a challenge that the program answers itself, by way of the session's
 * `native`.
 */
export function isAnsweredNatively(message: SoupTypes.Message): boolean {
  const signal = GObject.signal_lookup('authenticate', runtime.typeOf(message) as never);
  return (
    [SITE, PROXY].includes(message.status_code) &&
    GObject.signal_has_handler_pending(message, signal, 0, false)
  );
}

export function watchChallenges(exchange: Exchange, answers: Answers): void {
  const { client, message, plan, url } = exchange;
  if (answers.site) message.get_request_headers().replace('Authorization', answers.site(message));
  if (url.secure) {
    let isWatched = false;
    on(exchange, {
      'notify::remote-address'() {
        // A connection from the pool has its tunnel, and its certificate, already.
        if (
          isWatched ||
          !(message.get_remote_address() instanceof Gio.ProxyAddress) ||
          message.get_tls_peer_certificate()
        ) {
          return;
        }
        isWatched = true;
        watchTunnel(exchange, answers);
      },
    });
  } else if (client.proxyLogin) {
    on(exchange, { starting: () => logInToProxy(client, message) });
  }

  exchange.onHeaders.push(() => {
    const status = message.status_code;
    if (
      (status !== SITE && status !== PROXY) ||
      (!url.secure && answerProxy(exchange, answers, message))
    ) {
      return;
    }
    const credentials = status === SITE && !plan.anonymous && !answers.site && url.credentials;
    const login = credentials && loginFor(message, 'www-authenticate', credentials);
    if (login) {
      answers.site = login;
      exchange.aborter.abort(answers);
    } else if (!isAnsweredNatively(message)) {
      // In case its manager sends again, libsoup would first gather the whole body, however long.
      disableFeature(message, 'SoupAuthManager');
    }
  });
}
