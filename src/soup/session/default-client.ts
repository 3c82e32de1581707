// The default session. It is a bare Client, which gets the layers for HTTP only once those are
// needed, so that `connect` brings none of them.

import { addLayers, newClient } from '../core/client.js';
import { REDIRECTS } from '../core/redirects.js';
import type { ClientState } from '../core/types.js';
import { hstsLayer } from '../layers/hsts.js';
import { withLogins } from '../layers/logins.js';
import { withOddReplies } from '../layers/odd-replies.js';
import { withIoTimeout } from '../layers/io-timeout.js';
import { TLS } from '../layers/places.js';
import { withRetry } from '../layers/retry.js';
import { explainingTls } from '../layers/tls-failures.js';
import { withUploads } from '../layers/uploads.js';

let shared: ClientState | undefined;
let hasHttpLayers = false;

/** The default session, with the layers that a WebSocket needs. */
export function sharedClient(): ClientState {
  const tls = { place: TLS, attach: () => explainingTls() };
  return (shared ??= newClient({}, [hstsLayer(), withLogins(), tls, withIoTimeout()]));
}

/** The default session, with the layers that `fetch` needs too. */
export function sharedHttpClient(): ClientState {
  const client = sharedClient();
  if (hasHttpLayers) return client;
  hasHttpLayers = true;
  // The last two only change how a message is sent, so they may come before HSTS and logins.
  addLayers(client, [withRetry(0), REDIRECTS, withUploads(), withOddReplies()]);
  return client;
}
