// A session's options, and the Client that they make.

import type GioTypes from '@girs/gio-2.0';
import { encode } from '../../base/bytes.js';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import { checkRetry, type Client } from '../exchange/client.js';
import type { UntrustedCertificate } from '../exchange/trust.js';
import { Headers, type HeadersInit } from '../headers.js';
import type { HSTSEnforcer } from '../hsts/enforcer.js';
import type { Hsts } from '../hsts/known-hosts.js';
import { Soup } from '../library.js';
import { loadCredentials, type TlsOptions } from '../tls.js';
import { HTTP_SCHEMES, parseUrl, type UrlLike } from '../url.js';
import { cacheAt } from './cache-folder.js';
import { jarAt } from './cookie-file.js';
import { newClient } from './defaults.js';

export interface ClientTlsOptions extends TlsOptions {
  /**
   * Return true to go on with a certificate that is not trusted. Never asked for a host with an
   * HSTS policy.
   */
  acceptCertificate?: (untrusted: UntrustedCertificate) => boolean;
}

export interface SessionOptions {
  /** What a relative URL resolves against, as a link would. */
  baseUrl?: UrlLike;
  /** For every request; with a `baseUrl`, for those to its origin. */
  headers?: HeadersInit;
  /** Further tries of an idempotent request after a passing failure. 0 by default. */
  retry?: number;
  /** The path of a folder in which to keep replies. None are kept by default. */
  cache?: string;
  /** The path of a Unix socket, to which every request then goes. */
  socketPath?: string;
  /** False keeps to HTTP/1.1. HTTP/2 needs libsoup 3.8. */
  http2?: boolean;
  /** By default policies are kept in memory. False turns HSTS off. */
  hsts?: HSTSEnforcer | false;
  tls?: ClientTlsOptions;
  /** `Tureen` by default. False sends none. */
  userAgent?: string | false;
  /** Keep cookies and send them back: in memory, or in the file at this path. Off by default. */
  cookies?: boolean | string;
  /** The URL of an HTTP or SOCKS proxy, or false for none. The system's settings by default. */
  proxy?: UrlLike | false;
  /** 64 by default. Open WebSockets do not count. */
  maxConnections?: number;
  /** 8 by default. */
  maxConnectionsPerHost?: number;
  /** Seconds that an unused connection is kept. 60 by default, 0 for no limit. */
  idleTimeout?: number;
  /**
   * Seconds that a request may go without any progress. 0 for no limit. By default 60, or its own
   * `timeout` if that is longer.
   */
  ioTimeout?: number;
  /** Bytes that `text()`, `json()` and `bytes()` may gather. 128 MiB by default. */
  maxBodySize?: number;
}

const KNOWN = [
  'baseUrl',
  'headers',
  'retry',
  'cache',
  'socketPath',
  'http2',
  'hsts',
  'tls',
  'userAgent',
  'cookies',
  'proxy',
  'maxConnections',
  'maxConnectionsPerHost',
  'idleTimeout',
  'ioTimeout',
  'maxBodySize',
] as const;
const PROXY_SCHEMES = ['http', 'https', 'socks', 'socks4', 'socks4a', 'socks5'];
const SOCKS_PORT = 1080;
const LONGEST_SOCKET_PATH = 107;

function proxyUriOf(proxy: UrlLike): string {
  const { scheme, host, uri, credentials } = parseUrl(proxy, PROXY_SCHEMES);
  // Without flags, so that the default port is written too: GIO knows none for a proxy.
  const { user = null, password = null } = credentials ?? {};
  return GLib.Uri.join_with_user(
    GLib.UriFlags.NONE,
    scheme,
    user,
    password,
    null,
    host,
    uri.get_port() === -1 ? SOCKS_PORT : uri.get_port(),
    '',
    null,
    null,
  );
}

function hstsOf(option: SessionOptions['hsts']): Hsts | null | undefined {
  if (option === false) return null;
  // Not `instanceof`, which would bring the class into every bundle.
  if (option === undefined || (option as Partial<Hsts> | null)?.willUpgradeHost) return option;
  throw check.mismatch('hsts', 'an HSTSEnforcer or false', option);
}

/** GIO would cut a longer path short, and connect to another socket. */
function socketAt(path: string): GioTypes.SocketAddress {
  const { length } = encode(check.text('socketPath', path));
  check.integer('The length of socketPath', length, 1, LONGEST_SOCKET_PATH);
  return Gio.UnixSocketAddress.new(path);
}

export function makeClient(options: SessionOptions): Client {
  check.options('options', options, KNOWN);
  const { baseUrl, cache, proxy, socketPath, tls = {} } = options;
  const { acceptCertificate } = check.options('tls', tls, [
    'ca',
    'certificate',
    'key',
    'acceptCertificate',
  ]);
  if (acceptCertificate !== undefined) check.callback('tls.acceptCertificate', acceptCertificate);
  if (socketPath !== undefined && proxy) throw invalid('Give only one of socketPath and proxy');
  const socket = socketPath === undefined ? undefined : socketAt(socketPath);
  const { database, certificate } = loadCredentials(tls);
  const client: Client = {
    ...newClient(options, hstsOf(options.hsts), socket),
    certificate,
    acceptCertificate,
    identity: [socketPath, tls.ca, tls.certificate, !!acceptCertificate],
    headers: new Headers(options.headers),
    retry: checkRetry(options.retry),
  };
  const { native } = client;
  if (baseUrl !== undefined) client.baseUrl = parseUrl(baseUrl, HTTP_SCHEMES);
  if (database) native.set_tls_database(database);
  if (proxy !== undefined) {
    native.set_proxy_resolver(
      Gio.SimpleProxyResolver.new(proxy === false ? null : proxyUriOf(proxy), null),
    );
  }
  // Last, so that a bad option leaves nothing on disk.
  const cookies = options.cookies ?? false;
  if (cookies !== false) {
    client.jar = cookies === true ? new Soup.CookieJar() : jarAt(cookies);
    native.add_feature(client.jar);
  }
  if (cache !== undefined) client.cache = cacheAt(cache);
  return client;
}
