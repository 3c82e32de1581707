// The default session. It is a bare Client, which gets the layers for HTTP only once those are
// needed, so that `connect` brings none of them.

import { addLayers, clientOf, newClient } from '../core/client.js';
import type { HttpClient } from '../core/http-client.js';
import type { Client } from '../core/types.js';
import { type FetchOptions, fetchWith } from '../http/fetch.js';
import type { Response } from '../http/response.js';
import { withHsts } from '../layers/hsts.js';
import { withHttp2 } from '../layers/http2.js';
import { withLogins } from '../layers/logins.js';
import { withRetry } from '../layers/retry.js';
import { trustStep } from '../layers/trust.js';
import { withUploads } from '../layers/uploads.js';
import type { UrlLike } from '../url.js';
import { type ConnectOptions, connectWith } from '../websocket/connect.js';
import type { WebsocketConnection } from '../websocket/connection.js';

export interface SessionChoice {
  /** The default one by default. */
  session?: HttpClient;
}

let shared: Client | undefined;

/** The default session, with the layers that a WebSocket needs. */
export function sharedClient(): Client {
  const trust = { name: 'withTls', attach: () => trustStep(null) };
  return (shared ??= newClient({}, [withHsts(), withLogins(), trust]));
}

/** The default session, with the layers that `fetch` needs too. */
export function sharedHttpClient(): Client {
  const client = sharedClient();
  if (!client.repeat) addLayers(client, [withRetry(0), withUploads(), withHttp2()]);
  return client;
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
