// The default session. It is a bare Client, so that each of these functions brings only its own
// code.

import type { Client } from '../exchange/client.js';
import { AS_RESPONSE, type FetchOptions, fetchWith } from '../http/fetch.js';
import type { Response } from '../http/response.js';
import type { UrlLike } from '../url.js';
import { type ConnectOptions, connectWith } from '../websocket/connect.js';
import type { WebsocketConnection } from '../websocket/connection.js';
import { newClient } from './defaults.js';

let shared: Client | undefined;

export const sharedClient = (): Client => (shared ??= newClient());

/** `Session.connect` on a default session, made on first use. */
export async function connect(
  url: UrlLike,
  options: ConnectOptions = {},
): Promise<WebsocketConnection> {
  return await connectWith(sharedClient(), url, options);
}

/** `Session.fetch` on a default session, made on first use. */
export async function fetch(url: UrlLike, options: FetchOptions = {}): Promise<Response> {
  return await fetchWith(sharedClient(), url, options, AS_RESPONSE);
}
