// A session's options, and the Client that they make.

import { Aborter } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import { checkBodySize, type Client } from '../exchange/client.js';
import type { UntrustedCertificate } from '../exchange/trust.js';
import { headerValue } from '../headers.js';
import type { HSTSEnforcer } from '../hsts/enforcer.js';
import { type Hsts, KnownHosts } from '../hsts/known-hosts.js';
import { Soup } from '../library.js';
import { loadCredentials, type TlsOptions } from '../tls.js';
import { parseUrl, type UrlLike } from '../url.js';

export interface ClientTlsOptions extends TlsOptions {
  /**
   * Return true to go on with a certificate that is not trusted. Never asked for a host with an
   * HSTS policy.
   */
  acceptCertificate?: (untrusted: UntrustedCertificate) => boolean;
}

export interface SessionOptions {
  /** By default policies are kept in memory. False turns HSTS off. */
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
  /**
   * Seconds that a request may go without any progress. 0 for no limit. By default 60, or its own
   * `timeout` if that is longer.
   */
  ioTimeout?: number;
  /** Bytes that `text()`, `json()` and `bytes()` may gather. 128 MiB by default. */
  maxBodySize?: number;
}

const KNOWN = [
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
const MAX_SECONDS = 2_000_000;
const DEFAULT_BODY_SIZE = 128 * 1024 * 1024;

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

function hstsOf(option: SessionOptions['hsts']): Hsts | null {
  if (option === undefined) return new KnownHosts();
  if (option === false) return null;
  // Not `instanceof`, which would bring the class into every bundle.
  if (typeof (option as Partial<Hsts> | null)?.willUpgradeHost === 'function') return option;
  throw invalid(`hsts must be an HSTSEnforcer or false, not ${check.describe(option)}`);
}

export function makeClient(options: SessionOptions): Client {
  const { tls = {}, userAgent = 'Tureen', proxy } = check.options('options', options, KNOWN);
  const { acceptCertificate } = check.options('tls', tls, [
    'ca',
    'certificate',
    'key',
    'acceptCertificate',
  ]);
  if (acceptCertificate !== undefined) check.callback('tls.acceptCertificate', acceptCertificate);
  const hsts = hstsOf(options.hsts);
  const { database, certificate } = loadCredentials(tls);
  const cookies = check.boolean('cookies', options.cookies ?? false);

  const native = new Soup.Session({
    max_conns: check.integer('maxConnections', options.maxConnections ?? 64, 1, 1_000_000),
    max_conns_per_host: check.integer(
      'maxConnectionsPerHost',
      options.maxConnectionsPerHost ?? 8,
      1,
      1_000_000,
    ),
    idle_timeout: check.integer('idleTimeout', options.idleTimeout ?? 60, 0, MAX_SECONDS),
    timeout: check.integer('ioTimeout', options.ioTimeout ?? 60, 0, MAX_SECONDS),
  });
  native.add_feature(new Soup.WebsocketExtensionManager());
  hsts?.attachTo(native);
  if (cookies) native.add_feature(new Soup.CookieJar());
  if (database) native.set_tls_database(database);
  if (proxy !== undefined) {
    native.set_proxy_resolver(
      Gio.SimpleProxyResolver.new(proxy === false ? null : proxyUriOf(proxy), null),
    );
  }

  return {
    native,
    aborter: new Aborter(),
    pool: { sockets: new Map(), active: new Set() },
    hsts,
    certificate,
    acceptCertificate,
    userAgent: userAgent === false ? null : headerValue('userAgent', userAgent),
    cookies,
    hasDefaultIoTimeout: options.ioTimeout === undefined,
    maxBodySize: checkBodySize(options.maxBodySize ?? DEFAULT_BODY_SIZE),
  };
}
