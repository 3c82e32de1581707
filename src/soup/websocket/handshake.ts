// The handshake by itself, for programs that carry the HTTP exchange in their own way.

import type SoupTypes from '@girs/soup-3.0';
import type TureenSoup from 'gi://TureenSoup?version=1.0';
import { check, invalid, isInstance, loadCompanion, type Native, needsCompanion, runtime, TureenError } from '../../gio/core.js';
import { Headers, headerValue } from '../headers.js';
import { peerText, Soup } from '../library.js';
import { allowsOrigin, checkOrigins } from './admission.js';
import { chooseOffer, namesSeveral } from './offers.js';
import { checkProtocols } from './settings.js';

export interface ClientHandshakeOptions {
  origin?: string;
  protocols?: string | readonly string[];
  /** Offer permessage-deflate. Needs the companion. */
  compression?: boolean;
}

export interface ServerHandshakeOptions {
  /** As for a WebsocketServer: a request with any other Origin is refused. */
  origins?: readonly string[];
  protocols?: string | readonly string[];
  /** Accept permessage-deflate. Needs the companion. */
  compression?: boolean;
}

/** What a handshake agreed on, in the form that `new WebsocketConnection` takes. */
export interface Handshake {
  protocol: string | null;
  extensions: Native<SoupTypes.WebsocketExtension>[];
}

function checkMessage(message: object, typeName: string): void {
  if (!isInstance(message, typeName)) throw invalid(`message must be a ${typeName}, not ${check.describe(message)}`);
}

function deflateSupport(): typeof TureenSoup {
  const companion = loadCompanion(runtime, 'TureenSoup');
  if (!companion) throw needsCompanion('Compression in a low-level handshake');
  return companion;
}

function agreed(reply: SoupTypes.MessageHeaders, extension: SoupTypes.WebsocketExtension | null): Handshake {
  return { protocol: peerText(() => reply.get_one('Sec-WebSocket-Protocol')), extensions: extension ? [extension] : [] };
}

/** Adds the handshake's headers to a Soup.Message (`soup_websocket_client_prepare_handshake`). */
export function prepareClientHandshake(message: object, options: ClientHandshakeOptions = {}): void {
  checkMessage(message, 'SoupMessage');
  const { origin, protocols, compression = false } = check.options('options', options, ['origin', 'protocols', 'compression']);
  if (check.boolean('compression', compression)) deflateSupport();
  const native = message as SoupTypes.Message;
  Soup.websocket_client_prepare_handshake(native, origin === undefined ? null : headerValue('origin', origin), checkProtocols(protocols), null);
  if (compression) native.get_request_headers().replace('Sec-WebSocket-Extensions', 'permessage-deflate; client_max_window_bits');
}

/** Checks the reply in a prepared Soup.Message, or throws `handshake` (`soup_websocket_client_verify_handshake`). */
export function verifyClientHandshake(message: object): Handshake {
  checkMessage(message, 'SoupMessage');
  const native = message as SoupTypes.Message;
  const request = native.get_request_headers();
  if (!request.get_one('Sec-WebSocket-Key')) throw invalid('message has not been through prepareClientHandshake');
  const companion = request.get_list('Sec-WebSocket-Extensions') ? deflateSupport() : null;
  if (namesSeveral(Headers.read(native.get_response_headers())))
    throw new TureenError('handshake', 'The reply names more than one extension', { status: native.status_code });
  try {
    if (companion) return agreed(native.get_response_headers(), companion.verify_handshake(native));
    Soup.websocket_client_verify_handshake(native, null);
    return agreed(native.get_response_headers(), null);
  } catch (thrown) {
    const cause = runtime.nativeError(thrown);
    throw cause ? new TureenError('handshake', `The reply is no valid WebSocket handshake: ${cause.message}`, { cause, status: native.status_code }) : thrown;
  }
}

/**
 * Sets the reply of a Soup.ServerMessage: 101, or a refusal, for which it also throws
 * `handshake` (`soup_websocket_server_process_handshake`).
 */
export function processServerHandshake(message: object, options: ServerHandshakeOptions = {}): Handshake {
  checkMessage(message, 'SoupServerMessage');
  check.options('options', options, ['origins', 'protocols', 'compression']);
  const origins = checkOrigins(options.origins);
  const protocols = checkProtocols(options.protocols);
  const companion = check.boolean('compression', options.compression ?? false) ? deflateSupport() : null;
  const native = message as SoupTypes.ServerMessage;

  let extension = null;
  const headers = Headers.read(native.get_request_headers());
  if (companion) chooseOffer(native.get_request_headers(), headers);
  if (!allowsOrigin(origins, headers)) native.set_status(403, null);
  else if (companion) extension = companion.process_handshake(native, protocols);
  else Soup.websocket_server_process_handshake(native, null, protocols, null);

  const status = native.get_status();
  if (status !== 101) throw new TureenError('handshake', `The request was refused with status ${status}`, { status });
  return agreed(native.get_response_headers(), extension);
}
