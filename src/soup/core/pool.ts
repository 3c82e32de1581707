// libsoup shows a connection's socket only while it connects, and can drop its idle connections
// only along with every request. After a suspend, each of those would cost a request its timeout.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { orNull } from '../../base/errors.js';
import { Gio } from '../../base/libraries.js';
import * as runtime from '../../runtime/index.js';
import type { Exchange } from './types.js';

type Messages = Set<SoupTypes.Message>;

/** For each open socket: libsoup's ID of its connection, and the messages of its client. */
export const connections = new Map<GioTypes.Socket, { id: number; messages: Messages }>();
let stopWatchingNetwork: (() => void) | undefined;

/** The socket is closed a little later, since libsoup may be about to make a source for it. */
export function hangUp(socket: GioTypes.Socket): void {
  orNull(() => socket.shutdown(true, true));
  runtime.setTimer(0, () => orNull(() => socket.close()));
}

/** Drops the idle connections of one client's `messages`, or of all. Forgets the closed ones. */
export function dropIdle(whose?: Messages | 'all'): void {
  for (const [socket, { id, messages }] of connections) {
    const isChosen = whose === 'all' || whose === messages;
    const isIdle = isChosen && ![...messages].some(each => each.get_connection_id() === id);
    if (isIdle) hangUp(socket);
    if (isIdle || socket.is_closed()) connections.delete(socket);
  }
  if (connections.size > 0) {
    const monitor = Gio.NetworkMonitor.get_default();
    stopWatchingNetwork ??= runtime.listen(monitor, 'network-changed', () => dropIdle('all'));
  } else {
    stopWatchingNetwork?.();
    stopWatchingNetwork = undefined;
  }
}

/** The socket that an exchange is using. */
export function socketInUse({ message, request }: Exchange): GioTypes.Socket | undefined {
  for (const [socket, { id, messages }] of connections) {
    if (messages === request.client.messages && id === message.get_connection_id()) return socket;
  }
  return undefined;
}

type Stream = Partial<GioTypes.SocketConnection & GioTypes.TlsConnection> | null | undefined;

const socketUnder = (stream: Stream): GioTypes.Socket | null | undefined =>
  stream && (stream.socket ?? socketUnder(stream.base_io_stream as Stream));

/** Follows the connection that an exchange makes or takes. */
export function followConnection(exchange: Exchange): void {
  const { request, message, ended, cleanUps, on } = exchange;
  const { messages, signal, native, ioTimeout } = request.client;
  // The wrappers of these sockets would keep their descriptors until a collection.
  const unfinished = new Set<GioTypes.Socket>();
  messages.add(message);
  cleanUps.push(() => {
    unfinished.forEach(hangUp);
    messages.delete(message);
    if (signal.aborted) dropIdle(messages);
  });
  ended.defer(() => {
    const { code, name } = Object(ended.reason) as { code?: unknown; name?: unknown };
    if (code === 'timeout' || name === 'TimeoutError') dropIdle(messages);
  });

  // The default `ioTimeout` gives way to a request's own `timeout`.
  const isPatient =
    ioTimeout === undefined && (request.options.timeout as number) > native.get_timeout() * 1000;
  if (isPatient) {
    on('starting', () => socketInUse(exchange)?.set_timeout(0));
    cleanUps.push(() => socketInUse(exchange)?.set_timeout(native.get_timeout()));
  }

  on('network-event', (event: GioTypes.SocketClientEvent, stream: Stream) => {
    const socket = socketUnder(stream);
    if (!socket) return;
    if (isPatient) socket.set_timeout(0);
    unfinished.add(socket);
    if (event !== Gio.SocketClientEvent.COMPLETE) return;
    unfinished.delete(socket);
    connections.set(socket, { id: message.get_connection_id(), messages });
    dropIdle();
  });
}
