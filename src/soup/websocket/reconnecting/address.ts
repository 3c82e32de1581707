// Lets a ReconnectingWebsocket get its address from a function.

import { abortable, type AbortSignalLike, combine } from '../../../base/abort.js';
import * as check from '../../../base/check.js';
import { abortError } from '../../../base/errors.js';
import { Headers, type RequestHeadersInit } from '../../headers.js';
import type { HttpClient } from '../../http/client/http-client.js';
import type { UrlLike } from '../../url.js';
import { connect, type ConnectOptions } from '../connect.js';
import type { WebsocketConnection } from '../connection.js';
import { programFailure } from './program-failure.js';

/**
 * The target of one attempt. `headers` are added to the socket's `headers` option, and `protocols`
 * replaces its `protocols` option.
 */
export interface Address {
  url: UrlLike;
  headers?: RequestHeadersInit;
  protocols?: string | readonly string[];
}

/** Returns the address for each attempt, within `timeout`. If it fails, the attempt fails. */
export type AddressSource = (attempt: {
  signal: AbortSignalLike;
}) => UrlLike | Address | Promise<UrlLike | Address>;

/** Calls `source`, and connects to the address that it returns. One `timeout` covers both. */
export async function connectTo(
  source: AddressSource,
  session: HttpClient | undefined,
  options: ConnectOptions,
): Promise<WebsocketConnection> {
  const { signal, stop } = combine(options);
  try {
    const asking = (async () => await source({ signal }))().catch((error: unknown) => {
      throw programFailure('the address', error);
    });
    const answer = await abortable(asking, { signal });
    const isUrl = Object(answer) !== answer || 'href' in (answer as object);
    const address = isUrl
      ? { url: answer as UrlLike }
      : check.options('The address', answer as Address, ['url', 'headers', 'protocols']);
    const headers = Headers.ofRequest(options.headers).with(Headers.ofRequest(address.headers));
    return await connect(address.url, {
      ...options,
      session,
      headers,
      protocols: address.protocols ?? options.protocols,
      signal,
    });
  } catch (error) {
    // The function may have other work under way, which nothing else would end.
    signal.abort(abortError('The attempt has failed'));
    throw error;
  } finally {
    stop();
  }
}
