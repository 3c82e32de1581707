import type SoupTypes from '@girs/soup-3.0';
import { Aborter, abortError, addDisposal, check, Gio, invalid, type Native, runtime, TureenError } from '../gio/core.js';
import type { Client } from './client.js';
import { headerValue } from './headers.js';
import { HSTSEnforcer } from './hsts/enforcer.js';
import { DEFAULT_BODY_SIZE, type FetchOptions, fetchWith, MAX_BODY_SIZE } from './http/fetch.js';
import type { Response } from './http/response.js';
import { Soup } from './library.js';
import { Pool } from './pool.js';
import { Proxy } from './proxy.js';
import { loadCredentials, type TlsOptions } from './tls.js';
import type { UntrustedCertificate } from './trust.js';
import { parseUrl, type UrlLike } from './url.js';
import { type ConnectOptions, connectWith } from './websocket/client.js';
import type { WebsocketConnection } from './websocket/connection.js';

export interface ClientTlsOptions extends TlsOptions {
  /** Return true to go on with a certificate that is not trusted. Never asked for a host with an HSTS policy. */
  acceptCertificate?: (untrusted: UntrustedCertificate) => boolean;
}

export interface SessionOptions {
  /** By default a new enforcer in memory. False turns HSTS off. */
  hsts?: HSTSEnforcer | false;
  tls?: ClientTlsOptions;
  /** `Tureen` by default. False sends none. */
  userAgent?: string | false;
  /** Keep cookies in memory and send them back. Off by default. */
  cookies?: boolean;
  /** The URL of an HTTP or SOCKS proxy, or false for none. The system's settings by default. */
  proxy?: UrlLike | false;
  /** 64 by default. Open WebSockets do not count. */
  maxConnections?: number;
  /** 8 by default. */
  maxConnectionsPerHost?: number;
  /** Seconds that an unused connection is kept. 60 by default, 0 for no limit. */
  idleTimeout?: number;
  /** Seconds that a request may go without any progress. 0 for no limit. By default 60, or its own `timeout` if that is longer. */
  ioTimeout?: number;
  /** Bytes that `text()`, `json()` and `bytes()` may gather. 128 MiB by default. */
  maxBodySize?: number;
}

const KNOWN = ['hsts', 'tls', 'userAgent', 'cookies', 'proxy', 'maxConnections', 'maxConnectionsPerHost', 'idleTimeout', 'ioTimeout', 'maxBodySize'] as const;
const PROXY_SCHEMES = ['http', 'https', 'socks', 'socks4', 'socks4a', 'socks5'];
const MAX_SECONDS = 2_000_000;

function proxyUriOf(proxy: UrlLike): string {
  const { origin, uri, scheme, credentials } = parseUrl(proxy, PROXY_SCHEMES);
  const userInfo = credentials ? `${encodeURIComponent(credentials.user)}:${encodeURIComponent(credentials.password)}@` : '';
  // An origin leaves out the port of HTTP, which is not that of SOCKS.
  const port = uri.get_port() === 80 && scheme.startsWith('socks') ? ':80' : '';
  return `${origin.replace('//', `//${userInfo}`)}${port}`;
}

/** Settings, connections, cookies and HSTS policies shared by requests (`SoupSession`). */
export class Session implements Disposable {
  readonly #client: Client;
  readonly #aborter = new Aborter();
  declare [Symbol.dispose]: () => void;

  constructor(options: SessionOptions = {}) {
    const { hsts = new HSTSEnforcer(), tls = {}, userAgent = 'Tureen', proxy } = check.options('options', options, KNOWN);
    if (hsts !== false && !(hsts instanceof HSTSEnforcer)) throw invalid(`hsts must be an HSTSEnforcer or false, not ${check.describe(hsts)}`);
    const { acceptCertificate } = check.options('tls', tls, ['ca', 'certificate', 'key', 'acceptCertificate']);
    const { database, certificate } = loadCredentials(tls);
    const proxyUri = proxy === undefined || proxy === false ? null : proxyUriOf(proxy);

    const cookies = check.boolean('cookies', options.cookies ?? false);
    const native = new Soup.Session({
      max_conns: check.integer('maxConnections', options.maxConnections ?? 64, 1, 1_000_000),
      max_conns_per_host: check.integer('maxConnectionsPerHost', options.maxConnectionsPerHost ?? 8, 1, 1_000_000),
      idle_timeout: check.integer('idleTimeout', options.idleTimeout ?? 60, 0, MAX_SECONDS),
      timeout: check.integer('ioTimeout', options.ioTimeout ?? 60, 0, MAX_SECONDS),
    });
    runtime.noteHeavyObject();

    this.#client = {
      native,
      signal: this.#aborter,
      pool: new Pool(),
      proxy: new Proxy(native),
      hsts: hsts || null,
      certificate,
      acceptCertificate: acceptCertificate === undefined ? undefined : check.callback('tls.acceptCertificate', acceptCertificate),
      userAgent: userAgent === false ? null : headerValue('userAgent', userAgent),
      cookies,
      hasDefaultIoTimeout: options.ioTimeout === undefined,
      maxBodySize: check.integer('maxBodySize', options.maxBodySize ?? DEFAULT_BODY_SIZE, 0, MAX_BODY_SIZE),
    };

    native.add_feature(new Soup.WebsocketExtensionManager());
    if (cookies) native.add_feature(new Soup.CookieJar());
    if (database) native.set_tls_database(database);
    if (proxy !== undefined) native.set_proxy_resolver(Gio.SimpleProxyResolver.new(proxyUri, null));
  }

  get native(): Native<SoupTypes.Session> {
    const { native, hsts } = this.#client;
    // Only requests that are made with libsoup itself need its enforcer.
    hsts?.mirror.attachTo(native);
    return native;
  }

  /** Null when HSTS is off. */
  get hsts(): HSTSEnforcer | null {
    return this.#client.hsts;
  }

  /** Opens a WebSocket (`soup_session_websocket_connect_async`). */
  async connect(url: UrlLike, options: ConnectOptions = {}): Promise<WebsocketConnection> {
    return await connectWith(this.#open(), url, options);
  }

  /** Makes an HTTP request (`soup_session_send_async`). Resolves when the headers are in, whatever the status. */
  async fetch(url: UrlLike, options: FetchOptions = {}): Promise<Response> {
    return await fetchWith(this.#open(), url, options);
  }

  /** Aborts the session's requests and destroys its WebSockets (`soup_session_abort`). */
  destroy(): void {
    if (this.#aborter.aborted) return;
    this.#aborter.abort(abortError('The session was destroyed'));
    this.#client.native.abort();
    this.#client.pool.destroy();
    this.#client.proxy.destroy();
    runtime.wake();
  }

  #open(): Client {
    if (this.#aborter.aborted) throw new TureenError('invalid-state', 'The session is destroyed');
    return this.#client;
  }

  static {
    addDisposal(this.prototype);
  }
}

let shared: Session | undefined;

/** `Session.connect` on a default session, made on first use. */
export function connect(url: UrlLike, options?: ConnectOptions): Promise<WebsocketConnection> {
  return (shared ??= new Session()).connect(url, options);
}

/** `Session.fetch` on a default session, made on first use. */
export function fetch(url: UrlLike, options?: FetchOptions): Promise<Response> {
  return (shared ??= new Session()).fetch(url, options);
}
