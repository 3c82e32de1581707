// The default session is a bare ClientState. It gets the HTTP-only layers when they are first
// needed, so that a program that only calls `connect` does not include them.

import { addLayers, newClient } from './client/client.js';
import { HttpClient } from './client/http-client.js';
import { REDIRECTS } from './client/redirects.js';
import type { ClientState } from './client/types.js';
import { hstsLayer } from './layers/hsts.js';
import { withIoTimeout } from './layers/io-timeout.js';
import { withLogins } from './layers/logins.js';
import { withMisdirected } from './layers/misdirected.js';
import { TLS } from './layers/places.js';
import { withRetry } from './layers/retry.js';
import { explainingTls } from './layers/tls-failures.js';
import { withUploads } from './layers/uploads.js';

let shared: ClientState | undefined;
let hasHttpLayers = false;

/** Returns the default session, with the layers that a WebSocket needs. */
export function sharedClient(): ClientState {
  const tls = { place: TLS, attach: () => explainingTls() };
  return (shared ??= newClient({}, [hstsLayer(), withLogins(), tls, withIoTimeout()]));
}

/** Returns the default session, after adding the layers that `fetch` needs. */
export function sharedHttpClient(): ClientState {
  const client = sharedClient();
  if (hasHttpLayers) return client;
  hasHttpLayers = true;
  // Uploads only change how a message is sent, so they may precede HSTS and logins.
  addLayers(client, [withRetry(0), REDIRECTS, withUploads(), withMisdirected()]);
  return client;
}

export interface SessionChoice {
  /** The session to use. Without it, the default session is used. */
  session?: HttpClient;
}
