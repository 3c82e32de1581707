// The client's handshake alone, for programs that do the HTTP exchange themselves.

import type SoupTypes from '@girs/soup-3.0';
import type TureenSoup from 'gi://TureenSoup?version=1.0';
import * as check from '../../base/check.js';
import { invalid, orNull } from '../../base/errors.js';
import { isInstance } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Native } from '../../runtime/native.js';
import { Soup } from '../../runtime/soup/library.js';
import { headerValue } from '../fields.js';
import { copyHeaders } from '../native-headers.js';
import { requireCompanion } from './companion.js';
import { namesSeveral } from './offers.js';
import { checkProtocols } from './settings.js';

export interface ClientHandshakeOptions {
  origin?: string;
  protocols?: string | readonly string[];
  /** Whether to offer permessage-deflate. This needs Tureen's C library. */
  compression?: boolean;
}

/** What a handshake agreed on, in the form that `new WebsocketConnection` takes. */
export interface Handshake {
  protocol: string | null;
  extensions: Native<SoupTypes.WebsocketExtension>[];
}

export function checkMessage(message: object, typeName: string): void {
  if (!isInstance(message, typeName)) {
    throw invalid(`message must be a ${typeName}, not ${check.describe(message)}`);
  }
}

/** @internal */
export const requireDeflate = (): typeof TureenSoup =>
  requireCompanion('Compression in a low-level handshake');

export function agreed(
  reply: SoupTypes.MessageHeaders,
  extension: SoupTypes.WebsocketExtension | null,
): Handshake {
  return {
    protocol: orNull(() => reply.get_one('Sec-WebSocket-Protocol')),
    extensions: extension ? [extension] : [],
  };
}

/** Adds the handshake's headers to a Soup.Message (`soup_websocket_client_prepare_handshake`). */
export function prepareClientHandshake(
  message: object,
  options: ClientHandshakeOptions = {},
): void {
  checkMessage(message, 'SoupMessage');
  const {
    origin,
    protocols,
    compression = false,
  } = check.options('options', options, ['origin', 'protocols', 'compression']);
  if (check.boolean('compression', compression)) requireDeflate();
  const native = message as SoupTypes.Message;
  Soup.websocket_client_prepare_handshake(
    native,
    origin === undefined ? null : headerValue('origin', origin),
    checkProtocols(protocols),
    null,
  );
  if (compression) {
    native
      .get_request_headers()
      .replace('Sec-WebSocket-Extensions', 'permessage-deflate; client_max_window_bits');
  }
}

/**
 * Checks the reply in a prepared Soup.Message, and throws a `handshake` error if it is invalid
 * (`soup_websocket_client_verify_handshake`).
 */
export function verifyClientHandshake(message: object): Handshake {
  checkMessage(message, 'SoupMessage');
  const native = message as SoupTypes.Message;
  const request = native.get_request_headers();
  if (!request.get_one('Sec-WebSocket-Key')) {
    throw invalid('message has not been through prepareClientHandshake');
  }
  const isOffered = request.get_list('Sec-WebSocket-Extensions');
  if (isOffered) requireDeflate();
  if (namesSeveral(copyHeaders(native.get_response_headers()))) {
    throw new TureenError('handshake', 'The reply names more than one extension', {
      status: native.status_code,
    });
  }
  try {
    if (isOffered) {
      return agreed(native.get_response_headers(), requireDeflate().verify_handshake(native));
    }
    Soup.websocket_client_verify_handshake(native, null);
    return agreed(native.get_response_headers(), null);
  } catch (thrown) {
    const cause = runtime.nativeError(thrown);
    throw cause
      ? new TureenError(
          'handshake',
          `The reply is not a valid WebSocket handshake: ${cause.message}`,
          { cause, status: native.status_code },
        )
      : thrown;
  }
}
