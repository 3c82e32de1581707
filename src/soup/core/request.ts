import { Aborter, onAbort, WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { type RequestHeadersInit, RequestHeaders } from '../fields.js';
import { parseUrl, type Url, type UrlLike } from '../url.js';
import { checkBodySize } from './client.js';
import { addContent, encodeFields, type FormFields, type Query } from './content.js';
import { nameOf } from './reply.js';
import { sendHttp } from './transport.js';
import {
  type CallOptions,
  type ClientState,
  type Next,
  type Progress,
  type Reply,
  type Request,
  type RetryPolicy,
} from './types.js';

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
  /** Overrides the client's `maxBodySize`. */
  maxBodySize?: number;
  /** Overrides the settings of `withRetry`, and needs that layer. */
  retry?: number | RetryPolicy;
  /** Reports progress as the body is sent. It needs `withUploads`. */
  uploadProgress?: Progress;
}

const OPTIONS = ['method', 'headers', 'query', 'body', 'json', 'form', 'maxBodySize'];
const ADVICE = '. retry comes with withRetry(), and uploadProgress with withUploads()';

/** Rejects unknown options. `more` names further options that the caller handles. */
export const checkCall = <T extends object>(
  client: ClientState,
  options: T,
  more: string[] = [],
): T =>
  check.options(
    'options',
    options,
    OPTIONS.concat(WAIT_OPTIONS, client.known, more) as never,
    ADVICE,
  );

/** The client's headers may hold a key, so they go only to the origin of its `baseUrl`. */
export const takesClientHeaders = ({ baseUrl }: ClientState, url: Url): boolean =>
  !baseUrl || baseUrl.origin === url.origin.replace(/^ws/, 'http');

export function newRequest(
  client: ClientState,
  url: Url,
  options: CallOptions,
  own: RequestHeadersInit | undefined,
  transport: Next,
): Request {
  const ownHeaders = new RequestHeaders(own);
  const shared = takesClientHeaders(client, url) ? client.headers : new RequestHeaders();
  return {
    client,
    method: 'GET',
    url,
    headers: shared.with(ownHeaders),
    body: null,
    options,
    signal: new Aborter(),
    transport,
    hooks: client.hooks,
    notes: { ownHeaders },
  };
}

export function newHttpRequest(
  client: ClientState,
  address: UrlLike,
  options: HttpRequestOptions,
  headers = options.headers,
): Request {
  const url = parseUrl(address, client.baseUrl);
  const query = options.query !== undefined && encodeFields('query', options.query);
  if (query) url.query = url.query ? `${url.query}&${query}` : query;
  checkBodySize(options.maxBodySize ?? 0);
  return addContent(newRequest(client, url, options, headers, sendHttp), options);
}

/** Aborts a request when its caller's signal aborts, its client is destroyed, or its time is up. */
function watchLimits(request: Request): void {
  const { client, signal, options } = request;
  const { timeout = Infinity } = options;
  const abort = (reason: unknown): void => signal.abort(reason);
  if (timeout !== Infinity) {
    const text = `${nameOf(request)} timed out after ${check.milliseconds('timeout', timeout)} ms`;
    signal.defer(runtime.setTimer(timeout, () => abort(new TureenError('timeout', text))));
  }
  signal.defer(onAbort(options.signal, abort));
  signal.defer(onAbort(client.signal, abort));
}

/**
 * Sends a request and passes the reply to `take`. `request.signal` also marks a normal end:
 * `take` then calls `abort()` with no argument, which only runs the clean-ups.
 * `client.send` runs each layer's step, such as `followRedirects`, and then `request.transport`.
 */
export function perform<T>(request: Request, take: (reply: Reply) => T | Promise<T>): Promise<T> {
  const { client, signal } = request;
  return new Promise((resolve, reject) => {
    function attempt(): Promise<T> {
      // Until the reply comes, an abort rejects at once, without waiting for libsoup or a layer.
      const stopWatching = onAbort(signal, reject);
      return client.send(request).then(reply => {
        stopWatching();
        signal.throwIfAborted();
        return take(reply);
      });
    }
    function fail(error: unknown): void {
      signal.abort(error);
      reject(error);
    }
    try {
      watchLimits(request);
      // Only a client with `withRetry` has `repeat`.
      (client.repeat?.(request, attempt) ?? attempt()).then(resolve, fail);
    } catch (error) {
      fail(error);
    }
  });
}
