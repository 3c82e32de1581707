// Implements `fetch` on top of the core's requests, for any client.

import type { WaitOptions } from '../../../base/abort.js';
import * as check from '../../../base/check.js';
import { TureenError } from '../../../runtime/error.js';
import type { RequestHeadersInit } from '../../headers.js';
import { textOf, type UrlLike } from '../../url.js';
import type { BodyOptions } from '../bodies/sources.js';
import type { Query } from '../client/content.js';
import { withHook } from '../client/exchange.js';
import type { Progress, RetryPolicy } from '../client/layer-options.js';
import { checkCall, type HttpRequestOptions, newHttpRequest, perform } from '../client/request.js';
import type { ClientState, Exchange, Reply, Request } from '../client/types.js';
import { sharedHttpClient } from '../default-client.js';
import { dataReply } from './data.js';
import { Response } from './response.js';
import { applyStandardOptions, STANDARD_OPTIONS, type StandardOptions } from './standard.js';

export interface RequestOptions extends BodyOptions {
  /** The HTTP method. The default is GET. */
  method?: string;
  headers?: RequestHeadersInit;
}

/** `signal` and `timeout` cover queueing, connecting, redirects, retries and reading the body. */
export interface FetchOptions
  extends RequestOptions, StandardOptions, WaitOptions, Pick<HttpRequestOptions, 'redirect'> {
  /** Parameters to add to the URL's query. */
  query?: Query;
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
  const { uploadProgress } = checkCall(client, options, [...STANDARD_OPTIONS]);
  if (uploadProgress !== undefined) check.callback('uploadProgress', uploadProgress);

  const [data] = /^data:[^#]*/i.exec(textOf(address)) ?? [];
  const request = newHttpRequest(client, data ? 'http://invalid' : address, options);
  applyStandardOptions(options, request.headers);
  if (!data && options.cache === 'only-if-cached') return { ...request, transport: stayOffline };
  if (!data) return EXPECTS_BODY.test(request.method) ? withHook(request, sayIfEmpty) : request;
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

/** Works as `Session.fetch` does, on the default session, which is made on first use. */
export async function fetch(url: UrlLike, options: FetchOptions = {}): Promise<Response> {
  return await fetchWith(sharedHttpClient(), url, options);
}
