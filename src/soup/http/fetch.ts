import { type AbortSignalLike, combine, WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { withBytes } from '../../base/lifetime.js';
import { TureenError } from '../../runtime/error.js';
import { checkBodySize, checkRetry, type Client, headersFor } from '../exchange/client.js';
import type { Headers } from '../headers.js';
import { HTTP_SCHEMES, parseUrl, textOf, type UrlLike, withQuery } from '../url.js';
import { StreamedBody } from './body.js';
import { dataReply } from './data.js';
import { encodeQuery, type Query } from './form.js';
import type { Hop, Progress } from './hop.js';
import { follow, type RedirectMode } from './redirect.js';
import { checkRequest, type RequestOptions } from './request.js';
import { Response } from './response.js';
import { IDEMPOTENT, retrying } from './retry.js';
import { applyStandardOptions, STANDARD_OPTIONS, type StandardOptions } from './standard.js';
import { requireOk } from './status.js';

/** `signal` and `timeout` cover it all: queueing, connecting, redirects, retries and the body. */
export interface FetchOptions extends RequestOptions, StandardOptions, WaitOptions {
  /** Added to the URL's own. */
  query?: Query;
  /**
   * `follow`, the default, follows up to 20. `manual` resolves with the redirect. `error` rejects.
   */
  redirect?: RedirectMode;
  /** In place of the session's. */
  retry?: number;
  /** In place of the session's. */
  maxBodySize?: number;
  /** Called as the body goes out. */
  uploadProgress?: Progress;
}

/** What is done with a fetch, within its signal, timeout and retries. */
export interface Use<T> {
  /** Is given the request's headers before each try. */
  prepare?: (headers: Headers) => void;
  take: (response: Response, signal: AbortSignalLike) => T | Promise<T>;
}

const KNOWN = [
  'method',
  'headers',
  'body',
  'json',
  'form',
  'query',
  'redirect',
  'retry',
  'maxBodySize',
  'uploadProgress',
] as const;

export const AS_RESPONSE: Use<Response> = { take: response => response };

export const AS_JSON: Use<unknown> = {
  prepare: headers => headers.setDefault('Accept', 'application/json'),
  async take(response) {
    await requireOk(response);
    const text = await response.text();
    try {
      return text === '' ? undefined : (JSON.parse(text) as unknown);
    } catch {
      const { status } = response;
      throw new TureenError('protocol', `The reply is no JSON: ${check.describe(text)}`, {
        status,
      });
    }
  },
};

export async function fetchWith<T>(
  client: Client,
  address: UrlLike,
  options: FetchOptions,
  use: Use<T>,
): Promise<T> {
  check.options('options', options, [...KNOWN, ...STANDARD_OPTIONS, ...WAIT_OPTIONS]);
  const { query, redirect = 'follow', uploadProgress, cache, timeout } = options;
  const [data] = /^data:[^#]*/i.exec(textOf(address)) ?? [];
  let url = parseUrl(data ? 'http://invalid' : address, HTTP_SCHEMES, client.baseUrl);
  if (query !== undefined) url = withQuery(url, encodeQuery(query));
  const { method, headers, body } = checkRequest(options, headersFor(client, url, options.headers));
  const anonymous = applyStandardOptions(options, headers);
  const maxBodySize = checkBodySize(options.maxBodySize ?? client.maxBodySize);
  const retry = checkRetry(options.retry ?? client.retry);
  const isRepeatable =
    IDEMPOTENT.test(method) && !(body instanceof StreamedBody && !body.repeatable);
  check.oneOf('redirect', redirect, ['follow', 'manual', 'error']);
  if (uploadProgress !== undefined) check.callback('uploadProgress', uploadProgress);

  const { signal, stop } = combine(options, { signal: client.aborter });
  const hop = {
    client,
    method,
    url,
    headers,
    signal,
    timeout,
    anonymous,
    cache,
    maxBodySize,
    uploadProgress,
  };
  let response: Response | undefined;
  async function send(content: Hop['body']): Promise<Response> {
    use.prepare?.(headers);
    response = data
      ? new Response(dataReply(data), hop, { url: data, redirected: false, hstsEnforced: false })
      : await follow({ ...hop, body: content }, redirect);
    return response;
  }
  const run = (content: Hop['body']): Promise<T> =>
    retrying(
      isRepeatable && cache !== 'only-if-cached' ? retry : 0,
      signal,
      () => send(content),
      each => use.take(each, signal),
    );
  try {
    // Copied now, since the caller may change the array as soon as this returns.
    return await (body instanceof Uint8Array ? withBytes(body, run) : run(body));
  } finally {
    if (response) response.body.whenEnded(stop);
    else stop();
  }
}
