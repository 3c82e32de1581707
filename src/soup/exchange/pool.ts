// The sockets of sessions' connections. libsoup shows one only while it connects, has one timeout
// for all, and can drop its idle connections only along with every request.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Gio } from '../../base/libraries.js';
import * as runtime from '../../runtime/index.js';
import { cutSocket, socketOf } from '../streams.js';
import { type Exchange, on } from './exchange.js';

/** A session's own. Nothing here refers to the session, which may be collected. */
export interface Pool {
  /** By libsoup's ID of the connection. */
  sockets: Map<number, GioTypes.Socket>;
  /** The messages that may be using a connection. */
  active: Set<SoupTypes.Message>;
  /** Once the session is destroyed. A connection then goes as soon as it is idle. */
  isClosed?: boolean;
}

/** Those that have sockets. */
const pools = new Set<Pool>();
/** There is a handler only while there are sockets. */
let stopWatchingNetwork: (() => void) | undefined;

export function pooledSocket({ client, message }: Exchange): GioTypes.Socket | undefined {
  return client.pool.sockets.get(message.get_connection_id());
}

/**
 * Forgets the sockets that are closed, in every pool: a session that is collected does not say so.
 */
export function prunePools(): void {
  for (const pool of pools) {
    for (const [id, socket] of pool.sockets) if (socket.is_closed()) pool.sockets.delete(id);
    if (pool.sockets.size === 0) pools.delete(pool);
  }
  if (pools.size > 0) return;
  stopWatchingNetwork?.();
  stopWatchingNetwork = undefined;
}

/**
 * Hangs up the connections that nobody uses. After a suspend each would cost a request its timeout.
 */
export function dropIdle({ sockets, active }: Pool): void {
  const used = [...active].map(message => message.get_connection_id());
  for (const [id, socket] of sockets) {
    if (used.includes(id)) continue;
    cutSocket(socket);
    sockets.delete(id);
  }
  prunePools();
}

function dropAllIdle(): void {
  pools.forEach(dropIdle);
}

/** The default `ioTimeout` gives way to a request's own `timeout`. */
function outlastsIoTimeout({ client, plan }: Exchange): boolean {
  return client.hasDefaultIoTimeout && (plan.timeout ?? 0) > client.native.get_timeout() * 1000;
}

/** Follows the connection that `exchange` makes or takes, until `release`. */
export function takeConnection(exchange: Exchange): void {
  const {
    client: { pool },
    message,
  } = exchange;
  const isPatient = outlastsIoTimeout(exchange);
  // Their wrappers would keep their descriptors until a collection.
  const unfinished = new Set<GioTypes.Socket>();
  exchange.cleanUps.push(() => unfinished.forEach(cutSocket));
  pool.active.add(message);

  if (isPatient) on(exchange, { starting: () => pooledSocket(exchange)?.set_timeout(0) });
  on(exchange, {
    'network-event'(event: GioTypes.SocketClientEvent, stream: GioTypes.IOStream | null) {
      const socket = socketOf(stream);
      if (!socket) return;
      if (isPatient) socket.set_timeout(0);
      unfinished.add(socket);
      if (event !== Gio.SocketClientEvent.COMPLETE) return;
      unfinished.delete(socket);
      pool.sockets.set(message.get_connection_id(), socket);
      pools.add(pool);
      stopWatchingNetwork ??= runtime.connect(
        Gio.NetworkMonitor.get_default(),
        'network-changed',
        dropAllIdle,
      );
      prunePools();
    },
  });
}

/**
 * Says that `exchange` has given its connection back. `failure` is what it has ended with, if
 * anything.
 */
export function release(exchange: Exchange, failure?: unknown): void {
  const { client } = exchange;
  client.pool.active.delete(exchange.message);
  if (outlastsIoTimeout(exchange)) pooledSocket(exchange)?.set_timeout(client.native.get_timeout());
  // The name is that of AbortSignal.timeout.
  const { code, name } = Object(failure) as { code?: unknown; name?: unknown };
  const isLate = code === 'timeout' || name === 'TimeoutError';
  if (isLate || client.pool.isClosed) dropIdle(client.pool);
}
