// A session's options, and the layers that they stand for.

import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { CLIENT_OPTIONS, type HttpClientOptions } from '../core/http-client.js';
import type { Layer } from '../core/own-layer.js';
import { type BuiltInLayer, type RetryPolicy } from '../core/types.js';
import { linesOf } from '../header-input.js';
import type { HSTSEnforcer } from '../hsts/enforcer.js';
import { withCache } from '../layers/cache.js';
import { withCookies } from '../layers/cookies.js';
import { withHsts } from '../layers/hsts.js';
import { withHttp2 } from '../layers/http2.js';
import { withLogins } from '../layers/logins.js';
import { withOddReplies } from '../layers/odd-replies.js';
import { withIoTimeout } from '../layers/io-timeout.js';
import * as places from '../layers/places.js';
import { withProxy } from '../layers/proxy.js';
import { withRetry } from '../layers/retry.js';
import { type ClientTlsOptions, withTls } from '../layers/tls.js';
import { withUploads } from '../layers/uploads.js';
import type { UrlLike } from '../url.js';

export interface SessionOptions extends HttpClientOptions {
  /** Further tries of an idempotent request after a passing failure. 0 by default. */
  retry?: number | RetryPolicy;
  /** The path of a folder in which to keep replies. None are kept by default. */
  cache?: string;
  /** True offers HTTP/2 to servers, from libsoup 3.8 on. It is off by default. */
  http2?: boolean;
  /** By default policies are kept in memory. False turns HSTS off. */
  hsts?: HSTSEnforcer | false;
  tls?: ClientTlsOptions;
  /** Keep cookies and send them back: in memory, or in the file at this path. Off by default. */
  cookies?: boolean | string;
  /** The URL of an HTTP or SOCKS proxy, or false for none. The system's settings by default. */
  proxy?: UrlLike | false;
  /**
   * Seconds that a request may go without any progress. 0 for no limit. By default 60, or its own
   * `timeout` if that is longer.
   */
  ioTimeout?: number;
  /** 64 by default. Open WebSockets do not count. */
  maxConnections?: number;
  /** 8 by default. */
  maxConnectionsPerHost?: number;
  /** Seconds that an unused connection is kept. 60 by default, 0 for no limit. */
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

/** Whether `use` has a layer for HSTS, which then takes the place of the default one. */
export const usesHsts = ({ use }: SessionOptions): boolean =>
  Array.isArray(use) && hasPlace(use, places.HSTS);

/** The layers in `use`, and those for the other options. */
function layersOf(options: SessionOptions): Layer[] {
  const { use = [], retry, hsts, cache, proxy, tls } = options;
  const cookies = options.cookies ?? false;
  const layers = check.list('use', use, (_, layer) => layer as Layer);
  /** A layer in `use` takes the place of a default, but not that of an option. */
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
  layers.push(withOddReplies());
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

/** The options of the HttpClient that a session is, and the properties of its Soup.Session. */
export function splitOptions(options: SessionOptions): [HttpClientOptions, object] {
  check.options('options', options, [...CLIENT_OPTIONS.split(' '), ...SESSION_OPTIONS] as never[]);
  const { baseUrl, userAgent, socketPath, maxBodySize, ioTimeout } = options;
  const count = (name: keyof SessionOptions, fallback: number, min: number): number =>
    check.integer(name, options[name] ?? fallback, min, 2_000_000);
  const properties = {
    max_conns: count('maxConnections', 64, 1),
    max_conns_per_host: count('maxConnectionsPerHost', 8, 1),
    idle_timeout: count('idleTimeout', 60, 0),
  };
  const headers =
    typeof options.headers === 'function' ? options.headers : linesOf(options.headers);
  const use = layersOf(options);
  return [{ baseUrl, headers, userAgent, socketPath, maxBodySize, ioTimeout, use }, properties];
}
