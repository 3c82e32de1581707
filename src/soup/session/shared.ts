// The functions that need no session.

import { clientOf } from '../core/client.js';
import type { HttpClient } from '../core/http-client.js';
import { type FetchOptions, fetchWith } from '../http/fetch.js';
import type { Response } from '../http/response.js';
import type { UrlLike } from '../url.js';
import { type ConnectOptions, connectWith } from '../websocket/connect.js';
import type { WebsocketConnection } from '../websocket/connection.js';
import { sharedClient, sharedHttpClient } from './default-client.js';

export interface SessionChoice {
  /** The default one by default. */
  session?: HttpClient;
}

/** Opens a WebSocket on `session`, or on a default one that is made on first use. */
export async function connect(
  url: UrlLike,
  options: ConnectOptions & SessionChoice = {},
): Promise<WebsocketConnection> {
  const session = (options as SessionChoice | null)?.session;
  return await connectWith(
    session === undefined ? sharedClient() : clientOf(session),
    url,
    options,
    ['session'],
  );
}

/** `Session.fetch` on a default session, made on first use. */
export async function fetch(url: UrlLike, options: FetchOptions = {}): Promise<Response> {
  return await fetchWith(sharedHttpClient(), url, options);
}

/** Connects by way of a session's own `connect`, which a subclass may have overridden. */
export function connectOn(
  session: HttpClient | undefined,
  url: UrlLike,
  options: ConnectOptions,
): Promise<WebsocketConnection> {
  const own = session as { connect?: typeof connect } | undefined;
  return own?.connect ? own.connect(url, options) : connect(url, { ...options, session });
}
