// Implements `fetch` on top of the core's requests, for any client.

import type { WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { TureenError } from '../../runtime/error.js';
import type { Query } from '../core/content.js';
import { checkCall, newHttpRequest, perform } from '../core/request.js';
import {
  type ClientState,
  type Exchange,
  type Progress,
  type Reply,
  type Request,
  type RetryPolicy,
} from '../core/types.js';
import type { RequestHeadersInit } from '../fields.js';
import { linesOf } from '../header-input.js';
import { textOf, type UrlLike } from '../url.js';
import type { BodyOptions } from './body.js';
import { dataReply } from './data.js';
import { Response } from './response.js';
import { applyStandardOptions, STANDARD_OPTIONS, type StandardOptions } from './standard.js';

export interface RequestOptions extends BodyOptions {
  /** The HTTP method. The default is GET. */
  method?: string;
  headers?: RequestHeadersInit;
}

/** `signal` and `timeout` cover queueing, connecting, redirects, retries and reading the body. */
export interface FetchOptions extends RequestOptions, StandardOptions, WaitOptions {
  /** Parameters to add to the URL's query. */
  query?: Query;
  /**
   * How to handle a redirect. `follow`, the default, follows up to 20 redirects. `manual` resolves
   * with the redirect itself, and `error` rejects.
   */
  redirect?: 'follow' | 'manual' | 'error';
  /** Overrides the session's `retry`. */
  retry?: number | RetryPolicy;
  /** Overrides the session's `maxBodySize`. */
  maxBodySize?: number;
  /** Reports progress as the body is sent. */
  uploadProgress?: Progress;
}

const EXPECTS_BODY = /^(PATCH|PROPFIND|PROPPATCH|QUERY)$/;

/** Sends `Content-Length: 0` for a missing body, which libsoup does only for POST and PUT. */
function sayIfEmpty({ request, message }: Exchange): void {
  if (request.body || !EXPECTS_BODY.test(request.method)) return;
  message.get_request_headers().replace('Content-Length', '0');
}

const stayOffline = (): Promise<never> =>
  Promise.reject(new TureenError('connection', 'The reply is not in the cache'));

export function newFetch(client: ClientState, address: UrlLike, options: FetchOptions): Request {
  checkCall(client, options, ['redirect', ...STANDARD_OPTIONS]);
  const { redirect = 'follow', headers, uploadProgress } = options;
  check.oneOf('redirect', redirect, ['follow', 'manual', 'error']);
  if (uploadProgress !== undefined) check.callback('uploadProgress', uploadProgress);

  const [data] = /^data:[^#]*/i.exec(textOf(address)) ?? [];
  const request = newHttpRequest(
    client,
    data ? 'http://invalid' : address,
    options,
    linesOf(headers),
  );
  applyStandardOptions(options, request.headers);
  if (!data && options.cache === 'only-if-cached') return { ...request, transport: stayOffline };
  if (!data && EXPECTS_BODY.test(request.method)) {
    return { ...request, hooks: [...request.hooks, sayIfEmpty] };
  }
  if (!data) return request;
  // A `data:` URL contains its own reply, so the request skips all layers.
  const url = { ...request.url, origin: '', path: data, query: null };
  const transport = (sent: Request): Promise<Reply> => Promise.resolve(dataReply(sent, data));
  return { ...request, url, transport, client: { ...client, send: sent => sent.transport(sent) } };
}

export const fetchWith = (
  client: ClientState,
  address: UrlLike,
  options: FetchOptions,
): Promise<Response> => perform(newFetch(client, address, options), reply => new Response(reply));
