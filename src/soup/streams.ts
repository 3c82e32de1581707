import type GioTypes from '@girs/gio-2.0';
import { orNull } from '../base/errors.js';
import { typeNameOf } from '../base/libraries.js';
import * as runtime from '../runtime/index.js';
import { changed } from '../runtime/reliance.js';
import { hangUp, socketUnder } from './sockets.js';

/** Finds the socket under a WebSocket's stream, which may be libsoup's private wrapper. */
export function socketOf(stream: GioTypes.IOStream): GioTypes.Socket | null {
  const base = (stream as { base_iostream?: GioTypes.IOStream }).base_iostream;
  if (!base && typeNameOf(stream)?.startsWith('Soup')) {
    runtime.report(changed('the wrapper in which libsoup keeps a socket'));
  }
  return base ? socketOf(base) : (socketUnder(stream) ?? null);
}

/** Hangs up on the peer of a stream. Closing a TLS stream itself could block on the peer. */
export function cut(stream: GioTypes.IOStream): void {
  const socket = socketOf(stream);
  if (socket) hangUp(socket);
  else runtime.setTimer(0, () => orNull(() => stream.close(null)));
}
