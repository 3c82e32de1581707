// A client starts with these hooks. A layer that takes care of the same matter removes its guard.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { invalid } from '../../../base/errors.js';
import { Gio, GObject } from '../../../base/libraries.js';
import type { Exchange, Hook } from './types.js';

type Tls = GioTypes.TlsConnection & { session_resumption_enabled?: boolean };

export const refuseLogins: Hook = ({ request, message }) => {
  if (request.url.userInfo) throw invalid('A password in a URL needs withLogins()');
  // With SoupAuthManager on, libsoup buffers the whole body of a 401, however long.
  message.disable_feature(GObject.type_from_name('SoupAuthManager'));
};

export const keepToHttp1: Hook = ({ request, message, onNetworkEvent }) => {
  if (!request.url.secure) return;
  (message as Partial<SoupTypes.Message>).set_force_http1?.(true);
  // libsoup 3.2 has only this way to keep to HTTP/1.1.
  onNetworkEvent.push((event, tls) => {
    if (event !== Gio.SocketClientEvent.TLS_HANDSHAKING) return;
    (tls as Tls).set_advertised_protocols(['http/1.1']);
  });
};

/**
 * Calls `onUntrusted` if the server's certificate has errors. GIO skips its own check when it
 * resumes a TLS session, and it can resume one that any code in this process has made.
 */
export function checkCertificate(
  { request, onNetworkEvent }: Exchange,
  onUntrusted: (tls: GioTypes.TlsConnection) => void,
): void {
  if (!request.url.secure) return;
  onNetworkEvent.push((event, stream) => {
    const tls = stream as Tls;
    if (event === Gio.SocketClientEvent.TLS_HANDSHAKING) tls.session_resumption_enabled &&= false;
    const isDone = event === Gio.SocketClientEvent.TLS_HANDSHAKED;
    if (isDone && tls.get_peer_certificate_errors()) onUntrusted(tls);
  });
}

export const refuseUntrusted: Hook = exchange =>
  checkCertificate(exchange, () => exchange.fail('tls', 'Untrusted certificate'));
