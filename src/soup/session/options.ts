// A session's options, and the layers that they stand for.

import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { CLIENT_OPTIONS, type HttpClientOptions } from '../core/http-client.js';
import type { Layer } from '../core/own-layer.js';
import { Headers } from '../headers.js';
import type { HSTSEnforcer } from '../hsts/enforcer.js';
import { withCache } from '../layers/cache.js';
import { withCookies } from '../layers/cookies.js';
import { withHsts } from '../layers/hsts.js';
import { withHttp2 } from '../layers/http2.js';
import { withLogins } from '../layers/logins.js';
import { withProxy } from '../layers/proxy.js';
import { withRetry } from '../layers/retry.js';
import { type ClientTlsOptions, withTls } from '../layers/tls.js';
import { withUploads } from '../layers/uploads.js';
import type { UrlLike } from '../url.js';

export interface SessionOptions extends HttpClientOptions {
  /** Further tries of an idempotent request after a passing failure. 0 by default. */
  retry?: number;
  /** The path of a folder in which to keep replies. None are kept by default. */
  cache?: string;
  /** False keeps to HTTP/1.1. HTTP/2 needs libsoup 3.8. */
  http2?: boolean;
  /** By default policies are kept in memory. False turns HSTS off. */
  hsts?: HSTSEnforcer | false;
  tls?: ClientTlsOptions;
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
}

const OWN_OPTIONS = [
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

/** The layers in `use`, and those for the other options. One in `use` takes a default's place. */
function layersOf(options: SessionOptions): Layer[] {
  const { use = [], retry, hsts, cookies, cache, proxy, tls, http2 } = options;
  const layers = check.list('use', use, (_, layer) => layer as Layer);
  function add(name: string, option: unknown, make: () => Layer | false): void {
    const isInUse = use.some(layer => typeof layer === 'object' && layer?.name === name);
    if (isInUse && option !== undefined) throw invalid(`Give only one of ${name} and its option`);
    const layer = !isInUse && make();
    if (layer) layers.push(layer);
  }
  add('withRetry', retry, () => withRetry(retry ?? 0));
  add('withHsts', hsts, () => hsts !== false && withHsts(hsts));
  add('withCookies', cookies, () => {
    const choice = cookies ?? false;
    return choice !== false && withCookies(choice === true ? undefined : choice);
  });
  add('withCache', cache, () => cache !== undefined && withCache(cache));
  add('withProxy', proxy, () => proxy !== undefined && withProxy(proxy));
  add('withLogins', undefined, withLogins);
  add('withUploads', undefined, withUploads);
  add('withHttp2', http2, () => check.boolean('http2', http2 ?? true) && withHttp2());
  add('withTls', tls, () => withTls(tls === undefined ? {} : tls));
  return layers;
}

/** The options of the HttpClient that a session is, and the properties of its Soup.Session. */
export function splitOptions(options: SessionOptions): [HttpClientOptions, object] {
  check.options('options', options, [...CLIENT_OPTIONS, ...OWN_OPTIONS] as never[]);
  const { baseUrl, userAgent, socketPath, maxBodySize, ioTimeout } = options;
  const count = (name: keyof SessionOptions, fallback: number, min: number): number =>
    check.integer(name, options[name] ?? fallback, min, 2_000_000);
  const properties = {
    max_conns: count('maxConnections', 64, 1),
    max_conns_per_host: count('maxConnectionsPerHost', 8, 1),
    idle_timeout: count('idleTimeout', 60, 0),
  };
  const headers = new Headers(options.headers);
  const use = layersOf(options);
  return [{ baseUrl, headers, userAgent, socketPath, maxBodySize, ioTimeout, use }, properties];
}
