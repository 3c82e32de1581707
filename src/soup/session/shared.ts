// These functions use a default session, so a program need not create its own.

import { clientOf } from '../core/client.js';
import type { HttpClient } from '../core/http-client.js';
import { type FetchOptions, fetchWith } from '../http/fetch.js';
import type { Response } from '../http/response.js';
import type { UrlLike } from '../url.js';
import { type ConnectOptions, connectWith } from '../websocket/connect.js';
import type { WebsocketConnection } from '../websocket/connection.js';
import { sharedClient, sharedHttpClient } from './default-client.js';

export interface SessionChoice {
  /** The session to use. Without it, the default session is used. */
  session?: HttpClient;
}

/** Opens a WebSocket on `session`, or on the default session, which is made on first use. */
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

/** Works as `Session.fetch` does, on the default session, which is made on first use. */
export async function fetch(url: UrlLike, options: FetchOptions = {}): Promise<Response> {
  return await fetchWith(sharedHttpClient(), url, options);
}

/** Connects through the session's own `connect` method, which a subclass may have overridden. */
export function connectOn(
  session: HttpClient | undefined,
  url: UrlLike,
  options: ConnectOptions,
): Promise<WebsocketConnection> {
  const own = session as { connect?: typeof connect } | undefined;
  return own?.connect ? own.connect(url, options) : connect(url, { ...options, session });
}
