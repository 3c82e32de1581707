// Turns a session's options into layers.

import * as check from '../../../base/check.js';
import { invalid } from '../../../base/errors.js';
import type { HSTSEnforcer } from '../../hsts/enforcer.js';
import type { UrlLike } from '../../url.js';
import { CLIENT_OPTIONS, type HttpClientOptions } from '../client/http-client.js';
import type { RetryPolicy } from '../client/layer-options.js';
import type { Layer } from '../client/own-layer.js';
import type { BuiltInLayer } from '../client/types.js';
import { withCache } from '../layers/cache/cache.js';
import { withCookies } from '../layers/cookies/cookies.js';
import { withHsts } from '../layers/hsts.js';
import { withHttp2 } from '../layers/http2.js';
import { withIoTimeout } from '../layers/io-timeout.js';
import { withLogins } from '../layers/logins.js';
import { withMisdirected } from '../layers/misdirected.js';
import * as places from '../layers/places.js';
import { withProxy } from '../layers/proxy.js';
import { withRetry } from '../layers/retry.js';
import { type ClientTlsOptions, withTls } from '../layers/tls.js';
import { withUploads } from '../layers/uploads.js';

export interface SessionOptions extends HttpClientOptions {
  /** The most retries of an idempotent request after a temporary failure. The default is 0. */
  retry?: number | RetryPolicy;
  /** The path of a folder in which to cache replies. By default nothing is cached. */
  cache?: string;
  /** Whether to offer HTTP/2 to servers, which needs libsoup 3.8 or later. The default is false. */
  http2?: boolean;
  /** The HSTS enforcer, or false to turn HSTS off. By default policies are kept in memory. */
  hsts?: HSTSEnforcer | false;
  tls?: ClientTlsOptions;
  /** True keeps cookies in memory, and a path also saves them there. The default is false. */
  cookies?: boolean | string;
  /** The URL of an HTTP or SOCKS proxy, or false for none. The default is the system's setting. */
  proxy?: UrlLike | false;
  /**
   * The seconds that a request may go without progress, or 0 for no limit. The default is 60, or
   * the request's `timeout` if that is longer.
   */
  ioTimeout?: number;
  /** The most connections at a time, not counting open WebSockets. The default is 64. */
  maxConnections?: number;
  /** The most connections to one host at a time. The default is 8. */
  maxConnectionsPerHost?: number;
  /** The seconds to keep an unused connection, or 0 for no limit. The default is 60. */
  idleTimeout?: number;
}

const SESSION_OPTIONS = [
  'retry',
  'cache',
  'http2',
  'hsts',
  'tls',
  'cookies',
  'proxy',
  'maxConnections',
  'maxConnectionsPerHost',
  'idleTimeout',
];

const hasPlace = (use: readonly Layer[], place: number): boolean =>
  use.some(layer => (layer as Partial<BuiltInLayer> | null)?.place === place);

/** Returns whether `use` has an HSTS layer, which then replaces the default HSTS layer. */
export const usesHsts = ({ use }: SessionOptions): boolean =>
  Array.isArray(use) && hasPlace(use, places.HSTS);

/** Returns the layers in `use`, and the layers that the other options ask for. */
function layersOf(options: SessionOptions): Layer[] {
  const { use = [], retry, hsts, cache, proxy, tls } = options;
  const cookies = options.cookies ?? false;
  const layers = check.list('use', use, (_, layer) => layer as Layer);
  /** Adds an option's layer. A layer in `use` replaces a default, but conflicts with an option. */
  function add(name: keyof SessionOptions, place: number, make: () => Layer | false): void {
    const isInUse = hasPlace(use, place);
    if (isInUse && options[name] !== undefined) {
      throw invalid(`Give ${name} or its layer, not both`);
    }
    const layer = !isInUse && make();
    if (layer) layers.push(layer);
  }

  if (!hasPlace(use, places.LOGINS)) layers.push(withLogins());
  if (!hasPlace(use, places.UPLOADS)) layers.push(withUploads());
  if (check.boolean('http2', options.http2 ?? false)) layers.push(withHttp2());
  if (options.ioTimeout === undefined) layers.push(withIoTimeout());
  layers.push(withMisdirected());
  add('retry', places.RETRY, () => withRetry(retry ?? 0));
  add('hsts', places.HSTS, () => hsts !== false && withHsts(hsts));
  add(
    'cookies',
    places.COOKIES,
    () => cookies !== false && withCookies(cookies === true ? undefined : cookies),
  );
  add('cache', places.CACHE, () => cache !== undefined && withCache(cache));
  add('proxy', places.PROXY, () => proxy !== undefined && withProxy(proxy));
  add('tls', places.TLS, () => withTls(tls === undefined ? {} : tls));
  return layers;
}

/** Splits a session's options into HttpClient options and Soup.Session properties. */
export function splitOptions(options: SessionOptions): [HttpClientOptions, object] {
  check.options('options', options, [...CLIENT_OPTIONS.split(' '), ...SESSION_OPTIONS] as never[]);
  const { baseUrl, headers, userAgent, socketPath, maxBodySize, ioTimeout } = options;
  const count = (name: keyof SessionOptions, fallback: number, min: number): number =>
    check.integer(name, options[name] ?? fallback, min, 2_000_000);
  const properties = {
    max_conns: count('maxConnections', 64, 1),
    max_conns_per_host: count('maxConnectionsPerHost', 8, 1),
    idle_timeout: count('idleTimeout', 60, 0),
  };
  const use = layersOf(options);
  return [{ baseUrl, headers, userAgent, socketPath, maxBodySize, ioTimeout, use }, properties];
}
