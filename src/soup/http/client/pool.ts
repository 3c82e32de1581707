// Idle connections are dead after a suspend, and libsoup can close them only by aborting every
// request. So this module records each socket while it connects, and closes the idle ones itself.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Gio } from '../../../base/libraries.js';
import * as runtime from '../../../runtime/index.js';
import { hangUp, probeWhenQuiet, socketUnder } from '../../sockets.js';
import type { ClientState, Exchange } from './types.js';

type Messages = Set<SoupTypes.Message>;

/** Maps each socket to [libsoup's connection ID, the running messages of its client]. */
export const connections = new Map<GioTypes.Socket, [id: number, messages: Messages]>();
let stopWatching: (() => void) | undefined;

/** Closes the idle connections of one client, or of all clients, and forgets closed sockets. */
export function dropIdle(whose?: Messages | 'all'): void {
  for (const [socket, [id, messages]] of connections) {
    const isChosen = whose === messages || whose === 'all';
    const isIdle = isChosen && ![...messages].some(each => each.get_connection_id() === id);
    if (isIdle) hangUp(socket);
    if (isIdle || socket.is_closed()) connections.delete(socket);
  }
  if (connections.size > 0) return;
  stopWatching?.();
  stopWatching = undefined;
}

export function followConnection(exchange: Exchange): void {
  const { request, message, lifetime, cleanUps, onNetworkEvent } = exchange;
  const { messages, signal } = request.client;
  // This set holds each socket until it has connected. The clean-up closes any that are left.
  const unfinished = new Set<GioTypes.Socket>();
  messages.add(message);
  cleanUps.push(() => {
    unfinished.forEach(hangUp);
    messages.delete(message);
    if (signal.aborted) dropIdle(messages);
  });
  lifetime.defer(() => {
    const { code, name } = Object(lifetime.reason) as { code?: unknown; name?: unknown };
    if (code === 'timeout' || name === 'TimeoutError') dropIdle(messages);
  });
  onNetworkEvent.push((event, stream) => {
    const socket = socketUnder(stream);
    if (socket) unfinished.add(socket);
    if (!socket || event !== Gio.SocketClientEvent.COMPLETE) return;
    unfinished.delete(socket);
    probeWhenQuiet(socket);
    connections.set(socket, [message.get_connection_id(), messages]);
    const monitor = Gio.NetworkMonitor.get_default();
    stopWatching ??= runtime.listen(monitor, 'network-changed', () => dropIdle('all'));
    dropIdle();
  });
}

/** Keeps the connections of messages that the program sends itself from being taken for idle. */
export function followOwnMessages({ native, messages, signal }: ClientState): void {
  runtime.connect(native, 'request-queued', (message: SoupTypes.Message) => messages.add(message));
  runtime.connect(native, 'request-unqueued', (message: SoupTypes.Message) => {
    messages.delete(message);
    if (signal.aborted) dropIdle(messages);
  });
}

/** Returns the socket that an exchange is using. */
export function socketInUse({ message, request }: Exchange): GioTypes.Socket | undefined {
  for (const [socket, [id, messages]] of connections) {
    if (messages === request.client.messages && id === message.get_connection_id()) return socket;
  }
  return undefined;
}

/** Lets an exchange's socket be silent for any time. libsoup has one setting for all sockets. */
export function liftIoTimeout(exchange: Exchange): void {
  const socket = socketInUse(exchange);
  socket?.set_timeout(0);
  exchange.cleanUps.push(() => socket?.set_timeout(exchange.request.client.native.get_timeout()));
}
