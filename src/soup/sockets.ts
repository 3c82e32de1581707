import type GioTypes from '@girs/gio-2.0';
import { orNull } from '../base/errors.js';
import { Gio } from '../base/libraries.js';
import * as runtime from '../runtime/index.js';

export const IPPROTO_TCP = 6;
/** TCP_KEEPIDLE, TCP_KEEPINTVL and TCP_KEEPCNT: after 45 s of silence, five probes, 15 s apart. */
const KEEPALIVE_OPTIONS = [
  [4, 45],
  [5, 15],
  [6, 5],
] as const;

type Layered = { socket?: GioTypes.Socket; base_io_stream?: object } | null | undefined;

/** Finds the socket under a connection, through TLS. */
export const socketUnder = (
  stream: object | null | undefined,
): GioTypes.Socket | null | undefined =>
  stream && ((stream as Layered)?.socket ?? socketUnder((stream as Layered)?.base_io_stream));

/** Turns TCP keepalive on, so that the kernel notices a peer that has vanished. */
export function probeWhenQuiet(socket: GioTypes.Socket): void {
  if (socket.get_family() === Gio.SocketFamily.UNIX) return;
  socket.set_keepalive(true);
  for (const [name, value] of KEEPALIVE_OPTIONS) {
    orNull(() => socket.set_option(IPPROTO_TCP, name, value));
  }
}

/** Shuts a socket down. It is closed later, since libsoup may still poll its descriptor. */
export function hangUp(socket: GioTypes.Socket): void {
  orNull(() => socket.shutdown(true, true));
  runtime.setTimer(0, () =>
    runtime.isBeingRead(socket) ? hangUp(socket) : orNull(() => socket.close()),
  );
}
