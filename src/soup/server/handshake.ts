// The server's handshake alone, for programs that do the HTTP exchange themselves.

import type SoupTypes from '@girs/soup-3.0';
import * as check from '../../base/check.js';
import { TureenError } from '../../runtime/error.js';
import { Soup } from '../../runtime/soup/library.js';
import { copyHeaders } from '../native-headers.js';
import { agreed, checkMessage, type Handshake, requireDeflate } from '../websocket/handshake.js';
import { chooseOffer } from '../websocket/offers.js';
import { checkProtocols } from '../websocket/settings.js';
import { allowsOrigin, checkOrigins } from './admission.js';

export interface ServerHandshakeOptions {
  /** The allowed origins, as for a WebsocketServer. A request with any other Origin is refused. */
  origins?: readonly string[];
  protocols?: string | readonly string[];
  /** Whether to accept permessage-deflate. This needs Tureen's C library. */
  compression?: boolean;
}

/**
 * Sets the reply of a Soup.ServerMessage to 101 or to a refusal. After a refusal it throws a
 * `handshake` error (`soup_websocket_server_process_handshake`).
 */
export function processServerHandshake(
  message: object,
  options: ServerHandshakeOptions = {},
): Handshake {
  checkMessage(message, 'SoupServerMessage');
  check.options('options', options, ['origins', 'protocols', 'compression']);
  const origins = checkOrigins(options.origins);
  const protocols = checkProtocols(options.protocols);
  const compression = check.boolean('compression', options.compression ?? false);
  if (compression) requireDeflate();
  const native = message as SoupTypes.ServerMessage;

  let extension = null;
  const headers = copyHeaders(native.get_request_headers());
  if (!allowsOrigin(origins, headers)) native.set_status(403, null);
  else if (!compression) Soup.websocket_server_process_handshake(native, null, protocols, null);
  else {
    chooseOffer(native.get_request_headers(), headers);
    extension = requireDeflate().process_handshake(native, protocols);
  }

  const status = native.get_status();
  if (status !== 101) {
    throw new TureenError('handshake', `The request was refused with status ${status}`, { status });
  }
  return agreed(native.get_response_headers(), extension);
}
