import { Aborter, onAbort, type WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import type { Binary } from '../../base/check.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { type HeadersInit, RequestHeaders } from '../fields.js';
import { HTTP_SCHEMES, parseUrl, type Url, type UrlLike } from '../url.js';
import { checkBodySize } from './client.js';
import { encodeQuery, type FormFields, type Query, withContent } from './content.js';
import { nameOf } from './reply.js';
import { sendHttp } from './transport.js';
import type { CallOptions, Client, Next, Progress, Reply, Request } from './types.js';

/** `signal` and `timeout` cover it all: queueing, connecting, redirects, retries and the body. */
export interface HttpRequestOptions extends WaitOptions {
  /** GET by default. */
  method?: string;
  headers?: HeadersInit;
  /** Added to the URL's own. */
  query?: Query;
  /** Text or bytes. With `withUploads`, also a file, an async iterable or a `multipart`. */
  body?: string | Binary | object | null;
  /** A value to send as JSON. */
  json?: unknown;
  /** Fields to send URL-encoded. */
  form?: FormFields;
  /** In place of the client's. */
  maxBodySize?: number;
  /** With `withRetry`: in place of its number. */
  retry?: number;
  /** With `withUploads`: called as the body goes out. */
  uploadProgress?: Progress;
}

/** A GET. The client's headers may hold a key, so they go only to the origin of `baseUrl`. */
export function newRequest(
  client: Client,
  url: Url,
  options: CallOptions,
  headers: RequestHeaders,
  transport: Next,
): Request {
  if (!client.baseUrl || client.baseUrl.origin === url.origin.replace(/^ws/, 'http')) {
    for (const [key, field] of client.headers.fields) {
      if (!headers.has(key)) headers.fields.set(key, [...field]);
    }
  }
  const signal = new Aborter();
  const blank = { method: 'GET', body: null, hooks: [], notes: {} };
  return { ...blank, client, url, headers, options, signal, transport };
}

export function newHttpRequest(
  client: Client,
  address: UrlLike,
  options: HttpRequestOptions,
  headers = new RequestHeaders(options.headers),
): Request {
  const { query, maxBodySize } = options;
  const url = parseUrl(address, HTTP_SCHEMES, client.baseUrl);
  const more = query !== undefined && encodeQuery(query);
  if (more) url.query = url.query ? `${url.query}&${more}` : more;
  checkBodySize(maxBodySize ?? 0);
  return withContent(newRequest(client, url, options, headers, sendHttp), options);
}

/** Sends a request, and gives its reply to `take`, which must abort its signal when done. */
export async function perform<T>(
  request: Request,
  take: (reply: Reply) => T | Promise<T>,
): Promise<T> {
  const { client, signal, options } = request;
  const { timeout = Infinity } = options;
  const abort = (reason: unknown): void => signal.abort(reason);
  // An abort does not wait for libsoup, or for a layer.
  const attempt = (): Promise<T> =>
    new Promise<Reply>((resolve, reject) => {
      signal.defer(() => reject(signal.reason));
      client.send(request).then(resolve, reject);
    }).then(take);

  try {
    if (timeout !== Infinity) {
      const text = `${nameOf(request)} timed out after ${check.milliseconds('timeout', timeout)} ms`;
      signal.defer(runtime.setTimer(timeout, () => abort(new TureenError('timeout', text))));
    }
    signal.defer(onAbort(options.signal, abort));
    signal.defer(onAbort(client.signal, abort));
    return await (client.repeat?.(request, attempt) ?? attempt());
  } catch (error) {
    abort(error);
    throw error;
  }
}
