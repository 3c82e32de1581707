import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { connectAll, Gio } from '../gio/core.js';
import { Headers } from './headers.js';
import { peerText, Soup } from './library.js';
import { type Login, loginFor } from './login.js';

export const PROXY_CHALLENGE = 407;

/** The address, if it is that of an HTTP proxy with a password. GIO deals with other kinds itself. */
export function guardedProxy(address: GioTypes.SocketAddress | null): GioTypes.ProxyAddress | null {
  if (!(address instanceof Gio.ProxyAddress) || address.get_protocol() !== 'http') return null;
  return peerText(() => address.get_username()) === null ? null : address;
}

/** A session's dealings with an HTTP proxy that wants a password, whether the option or the system names it. */
export class Proxy {
  readonly #session: SoupTypes.Session;
  /** Those who wait for a tunnel, by their own message. */
  readonly #tunnelling = new Map<SoupTypes.Message, (tunnel: SoupTypes.Message, headers: Headers) => void>();
  #known: { uri: string | null; login: Login } | undefined;
  #stopWatching: (() => void) | undefined;

  constructor(session: SoupTypes.Session) {
    this.#session = session;
  }

  get hasLogin(): boolean {
    return this.#known !== undefined;
  }

  /** Takes the challenge in a reply, and says whether it can be answered. */
  learn(refused: SoupTypes.Message, headers: Headers, proxy: GioTypes.ProxyAddress): boolean {
    const credentials = { user: proxy.get_username() ?? '', password: peerText(() => proxy.get_password()) ?? '' };
    const login = loginFor(refused, headers.get('proxy-authenticate'), credentials);
    this.#known = login ? { uri: proxy.get_uri(), login } : undefined;
    return login !== null;
  }

  forget(): void {
    this.#known = undefined;
  }

  /** Call when `message` starts, and only if it is the proxy that reads it. */
  authorize(message: SoupTypes.Message): void {
    const proxy = guardedProxy(message.get_remote_address());
    if (proxy && this.#known?.uri === proxy.get_uri()) message.get_request_headers().replace('Proxy-Authorization', this.#known.login(message));
  }

  /** Logs in the CONNECT that libsoup is about to make for `message`, and calls back if it is challenged. The result stops that. */
  watchTunnel(message: SoupTypes.Message, onChallenge: (tunnel: SoupTypes.Message, headers: Headers) => void): () => void {
    this.#stopWatching ??= connectAll(this.#session, {
      'request-queued': (queued: SoupTypes.Message) => {
        if (queued.get_method() === 'CONNECT') this.#follow(queued);
      },
    });
    this.#tunnelling.set(message, onChallenge);
    return () => { this.#tunnelling.delete(message); };
  }

  destroy(): void {
    this.#stopWatching?.();
  }

  #follow(tunnel: SoupTypes.Message): void {
    // Or libsoup's manager would put in a login of its own.
    tunnel.add_flags(Soup.MessageFlags.DO_NOT_USE_AUTH_CACHE);
    const stop = connectAll(tunnel, {
      'starting': () => { this.authorize(tunnel); },
      'got-headers': () => {
        if (tunnel.status_code !== PROXY_CHALLENGE) return;
        for (const [message, onChallenge] of this.#tunnelling)
          if (message.get_connection_id() === tunnel.get_connection_id()) onChallenge(tunnel, Headers.read(tunnel.get_response_headers()));
      },
      'finished': () => { stop(); },
    });
  }
}
