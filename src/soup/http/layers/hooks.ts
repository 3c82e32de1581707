// The layers share these helpers for working with libsoup's messages.

import type GObjectTypes from '@girs/gobject-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Gio, GObject } from '../../../base/libraries.js';
import type { Callback } from '../../../runtime/callback.js';
import * as runtime from '../../../runtime/index.js';
import { WEBSOCKET_SCHEMES } from '../../url.js';
import type { Exchange, Request } from '../client/types.js';

/** Returns whether a request is the handshake of a WebSocket. */
export const isUpgrade = ({ schemes }: Request): boolean => schemes === WEBSOCKET_SCHEMES;

/** Returns whether a request must omit the client's cookies and the URL's password. */
export const isAnonymous = ({ options }: Request): boolean =>
  (options as { credentials?: string }).credentials === 'omit';

export function disableFeature(message: SoupTypes.Message, typeName: string): void {
  // A type that nothing has used yet has no GType.
  const type = GObject.type_from_name(typeName) as GObjectTypes.GType | null;
  if (type) message.disable_feature(type);
}

/**
 * Connects handlers to each CONNECT request that opens a proxy tunnel while `exchange` needs one.
 * libsoup makes that message itself, and exposes it only through the session. The CONNECT is sent
 * unencrypted, yet the session's features treat it as a secure request to the site.
 */
export function watchTunnel(
  { request, message, cleanUps, on }: Exchange,
  handlersFor: (tunnel: SoupTypes.Message) => Record<string, Callback>,
): void {
  function onQueued(tunnel: SoupTypes.Message): void {
    if (tunnel.get_method() !== 'CONNECT') return;
    for (const [signal, handler] of Object.entries(handlersFor(tunnel))) {
      cleanUps.push(runtime.listen(tunnel, signal, handler));
    }
  }

  if (!request.url.secure) return;
  let isWatched = false;
  on('notify::remote-address', () => {
    const hasProxy = message.get_remote_address() instanceof Gio.ProxyAddress;
    // A pooled connection already has its tunnel, and therefore a certificate.
    if (isWatched || !hasProxy || message.get_tls_peer_certificate()) return;
    isWatched = true;
    cleanUps.push(runtime.listen(request.client.native, 'request-queued', onQueued));
  });
}

/** Returns whether the reply is a challenge that the program answers itself through `native`. */
export function isAnsweredNatively(message: SoupTypes.Message): boolean {
  const signal = GObject.signal_lookup('authenticate', runtime.typeOf(message) as never);
  return (
    [401, 407].includes(message.status_code) &&
    GObject.signal_has_handler_pending(message, signal, 0, false)
  );
}
