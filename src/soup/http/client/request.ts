import { onAbort, type WaitOptions } from '../../../base/abort.js';
import * as check from '../../../base/check.js';
import { TureenError } from '../../../runtime/error.js';
import * as runtime from '../../../runtime/index.js';
import { Headers, type RequestHeadersInit } from '../../headers.js';
import { HTTP_SCHEMES, parseUrl, type Url, type UrlLike } from '../../url.js';
import { checkBodySize } from './client.js';
import { addContent, encodeFields, type FormFields, type Query } from './content.js';
import type { Progress, RetryPolicy } from './layer-options.js';
import { Lifetime } from './lifetime.js';
import { isHarmless } from './redirects.js';
import { nameOf } from './reply.js';
import { sendHttp } from './transport.js';
import type { CallOptions, ClientState, Next, Reply, Request } from './types.js';

/** `signal` and `timeout` cover queueing, connecting, redirects, retries and reading the body. */
export interface HttpRequestOptions extends WaitOptions {
  /** The HTTP method. The default is GET. */
  method?: string;
  headers?: RequestHeadersInit;
  /** Parameters to add to the URL's query. */
  query?: Query;
  /**
   * The body, as text or a Uint8Array. `withUploads` adds other binary types, files, async
   * iterables and `multipart`.
   */
  body?: string | Uint8Array | object | null;
  /** A value to send as JSON. */
  json?: unknown;
  /** Fields to send URL-encoded. */
  form?: FormFields;
  /**
   * How to handle a redirect. `follow`, the default, follows up to 20 redirects. `manual` resolves
   * with the redirect itself, and `error` rejects.
   */
  redirect?: 'follow' | 'manual' | 'error';
  /** Overrides the client's `maxBodySize`. */
  maxBodySize?: number;
  /** Overrides the settings of `withRetry`, and needs that layer. */
  retry?: number | RetryPolicy;
  /** Reports progress as the body is sent. It needs `withUploads`. */
  uploadProgress?: Progress;
}

const ADVICE = '. retry comes with withRetry(), and uploadProgress with withUploads()';

/** Rejects unknown options. `more` names further options that the caller handles. */
export const checkCall = <T extends object>(
  client: ClientState,
  options: T,
  more: string[] = [],
): T => check.options('options', options, client.optionNames.concat(more) as never, ADVICE);

/** The client's headers may hold a key, so they go only to the origin of its `baseUrl`. */
export const takesClientHeaders = ({ baseUrl }: ClientState, url: Url): boolean =>
  !baseUrl || baseUrl.origin === url.origin.replace(/^ws/, 'http');

export function newRequest(
  client: ClientState,
  url: Url,
  options: CallOptions,
  ownHeaders: Headers,
  transport: Next,
): Request {
  const clientHeaders = client.headers;
  return {
    client,
    method: 'GET',
    url,
    headers: takesClientHeaders(client, url)
      ? clientHeaders.with(ownHeaders)
      : new Headers(ownHeaders),
    ownHeaders,
    clientHeaders,
    body: null,
    options,
    lifetime: new Lifetime(),
    hooks: [],
    transport,
    schemes: HTTP_SCHEMES,
    ioTimeout: client.ioTimeout,
    mayFollow: isHarmless,
  };
}

export function newHttpRequest(
  client: ClientState,
  address: UrlLike,
  options: HttpRequestOptions,
): Request {
  const url = parseUrl(address, client.baseUrl);
  const query = options.query !== undefined && encodeFields('query', options.query);
  if (query) url.query = url.query ? `${url.query}&${query}` : query;
  checkBodySize(options.maxBodySize ?? 0);
  check.oneOf('redirect', options.redirect ?? 'follow', ['follow', 'manual', 'error']);
  const headers = Headers.ofRequest(options.headers);
  return addContent(newRequest(client, url, options, headers, sendHttp), options);
}

/** Aborts a request when its caller's signal aborts, its client is destroyed, or its time is up. */
function watchLimits(request: Request): void {
  const { client, lifetime, options } = request;
  const { timeout = Infinity } = options;
  const abort = (reason: unknown): void => lifetime.abort(reason);
  if (timeout !== Infinity) {
    const text = `${nameOf(request)} timed out after ${check.milliseconds('timeout', timeout)} ms`;
    lifetime.defer(runtime.setTimer(timeout, () => abort(new TureenError('timeout', text))));
  }
  if (options.signal !== undefined) lifetime.defer(onAbort(options.signal, abort));
  lifetime.defer(onAbort(client.signal, abort));
}

/**
 * Sends a request through the client's steps, and passes the reply to `take`. Whoever reads the
 * reply to its end also ends the request's lifetime.
 */
export function perform<T>(request: Request, take: (reply: Reply) => T | Promise<T>): Promise<T> {
  const { client, lifetime } = request;
  return new Promise((resolve, reject) => {
    function attempt(): Promise<T> {
      lifetime.throwIfAborted();
      // Until the reply comes, an abort rejects at once, without waiting for libsoup or a layer.
      const stopWatching = lifetime.defer(() => reject(lifetime.reason));
      return client.send(request).then(reply => {
        stopWatching();
        lifetime.throwIfAborted();
        return take(reply);
      });
    }
    function fail(error: unknown): void {
      lifetime.abort(error);
      reject(error);
    }
    try {
      watchLimits(request);
      client.perform(request, attempt).then(resolve, fail);
    } catch (error) {
      fail(error);
    }
  });
}
