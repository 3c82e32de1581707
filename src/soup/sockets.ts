import type GioTypes from '@girs/gio-2.0';
import { orNull } from '../base/errors.js';
import * as runtime from '../runtime/index.js';

type Layered = { socket?: GioTypes.Socket; base_io_stream?: object } | null | undefined;

/** Finds the socket under a connection, through TLS. */
export const socketUnder = (
  stream: object | null | undefined,
): GioTypes.Socket | null | undefined =>
  stream && ((stream as Layered)?.socket ?? socketUnder((stream as Layered)?.base_io_stream));

/** Shuts a socket down. It is closed later, since libsoup may still poll its descriptor. */
export function hangUp(socket: GioTypes.Socket): void {
  orNull(() => socket.shutdown(true, true));
  runtime.setTimer(0, () =>
    runtime.isBeingRead(socket) ? hangUp(socket) : orNull(() => socket.close()),
  );
}
