// A ReconnectingWebsocket's function for its address.

import { abortable, type AbortSignalLike, combine } from '../../base/abort.js';
import { askProgram } from '../../base/ask.js';
import * as check from '../../base/check.js';
import type { HttpClient } from '../core/http-client.js';
import { type RequestHeadersInit, RequestHeaders } from '../fields.js';
import { linesOf } from '../header-input.js';
import type { UrlLike } from '../url.js';
import type { ConnectOptions } from '../websocket/connect.js';
import type { WebsocketConnection } from '../websocket/connection.js';
import { connectOn } from './shared.js';

/**
 * Where one attempt goes. `headers` are added to the options' own, and `protocols` replace theirs.
 */
export interface Address {
  url: UrlLike;
  headers?: RequestHeadersInit;
  protocols?: string | readonly string[];
}

/** Asked before each attempt, within its `timeout`. If it fails, so has that attempt. */
export type AddressSource = (attempt: {
  signal: AbortSignalLike;
}) => UrlLike | Address | Promise<UrlLike | Address>;

/** Asks `source`, and connects to its answer. One `timeout` covers both. */
export async function connectTo(
  source: AddressSource,
  session: HttpClient | undefined,
  options: ConnectOptions,
): Promise<WebsocketConnection> {
  const { signal, stop } = combine(options);
  try {
    const answer = await abortable(
      askProgram('the address', () => source({ signal })),
      { signal },
    );
    const isUrl = Object(answer) !== answer || 'href' in (answer as object);
    const address = isUrl
      ? { url: answer as UrlLike }
      : check.options('The address', answer as Address, ['url', 'headers', 'protocols']);
    const headers = new RequestHeaders(options.headers);
    for (const line of new RequestHeaders(linesOf(address.headers))) headers.set(...line);
    return await connectOn(session, address.url, {
      ...options,
      headers,
      protocols: address.protocols ?? options.protocols,
      signal,
    });
  } finally {
    stop();
  }
}
