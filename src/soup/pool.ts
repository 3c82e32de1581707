// The sockets of a session's connections. libsoup shows one only while it connects, has one
// timeout for all, and can drop its idle connections only along with every request.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Gio, runtime, toNumber } from '../gio/core.js';
import { cutSocket } from './streams.js';

/** Those with sockets. They share one handler, which is there only while they are. */
const pools = new Set<Pool>();
let stopWatchingNetwork: (() => void) | undefined;

function onNetworkChange(): void {
  for (const pool of pools) pool.dropIdle();
}

export class Pool {
  /** By libsoup's connection ID. */
  readonly #sockets = new Map<number, GioTypes.Socket>();
  readonly #active = new Set<SoupTypes.Message>();

  /** Says that `message` may use a connection, until the result is called. */
  use(message: SoupTypes.Message): () => void {
    this.#active.add(message);
    return () => { this.#active.delete(message); };
  }

  /** Takes the socket of the connection that has just been made for `message`. */
  add(message: SoupTypes.Message, socket: GioTypes.Socket): void {
    this.#sockets.set(toNumber(message.get_connection_id()), socket);
    pools.add(this);
    stopWatchingNetwork ??= runtime.connect(Gio.NetworkMonitor.get_default(), 'network-changed', onNetworkChange);
    // All of them, since a session that is collected does not say so.
    for (const pool of pools) pool.#removeIf(each => each.is_closed());
  }

  socketOf(message: SoupTypes.Message): GioTypes.Socket | undefined {
    return this.#sockets.get(toNumber(message.get_connection_id()));
  }

  /** For a connection that has become a WebSocket. */
  remove(message: SoupTypes.Message): void {
    const socket = this.socketOf(message);
    this.#removeIf(each => each === socket);
  }

  /** Hangs up the connections that nobody uses. After a suspend they are dead, and each would cost a request its timeout. */
  dropIdle(): void {
    const used = new Set([...this.#active].map(message => this.socketOf(message)));
    for (const socket of this.#sockets.values()) if (!used.has(socket)) cutSocket(socket);
    this.#removeIf(socket => !used.has(socket));
  }

  destroy(): void {
    this.#removeIf(() => true);
  }

  #removeIf(condition: (socket: GioTypes.Socket) => boolean): void {
    for (const [id, socket] of this.#sockets) if (condition(socket)) this.#sockets.delete(id);
    if (this.#sockets.size === 0) pools.delete(this);
    if (pools.size > 0) return;
    stopWatchingNetwork?.();
    stopWatchingNetwork = undefined;
  }
}
