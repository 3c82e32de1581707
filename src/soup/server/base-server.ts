import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { abortable, WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { callSafely } from '../../base/errors.js';
import { GObject } from '../../base/libraries.js';
import { connectAll } from '../../base/lifetime.js';
import { OwnEmitter } from '../../base/own-emitter.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Native } from '../../runtime/native.js';
import { Soup } from '../../runtime/soup/library.js';
import { GOING_AWAY } from '../websocket/close.js';
import { WebsocketConnection } from '../websocket/connection.js';
import type { UpgradeRequest } from './admission.js';
import { type Host, IncomingClient } from './incoming.js';
import { Link, type LinkPlan } from './link.js';
import { Listener } from './listener.js';
import type { ListenerPlan, UpgradePlan } from './settings.js';

/** How long `close` waits for replies by default. A reply may be an endless stream. */
const REPLY_GRACE_MS = 5000;

export interface ServerEvents {
  connection: (socket: WebsocketConnection, request: UpgradeRequest) => unknown;
}

/** @internal */
export interface ServerPlan extends ListenerPlan, LinkPlan {
  /** The WebSocket settings, or null if the server accepts no WebSockets. */
  upgrades: UpgradePlan | null;
  /** How long, and how many, connections may wait for their next request. */
  idle?: { timeout: number; most: number };
  /** The milliseconds that a client has from connecting to the end of its request or upgrade. */
  requestTimeout: number;
  /** Called for each request once its head has arrived. */
  examine: (incoming: IncomingClient, request: UpgradeRequest) => void;
}

/**
 * The base of both servers, which owns a listener, its clients and their WebSockets (`SoupServer`).
 */
export abstract class BaseServer extends OwnEmitter<ServerEvents> {
  readonly #native = new Soup.Server({ raw_paths: true });
  readonly #plan: ServerPlan;
  readonly #listener: Listener;
  readonly #incoming = new Set<IncomingClient>();
  /** The connections that wait for another request, and those whose reply says that they will. */
  readonly #idle = new Set<IncomingClient>();
  readonly #byMessage = new WeakMap<object, IncomingClient>();
  readonly #clients = new Set<WebsocketConnection>();
  /** The client that is being handed to libsoup. */
  #arriving: IncomingClient | undefined;
  readonly #host: Host = {
    handOver: (incoming, stream) => this.#handOver(incoming, stream),
    // An idle connection is never closed to make room, since its client may be sending already.
    reserve: incoming =>
      this.#idle.size < (this.#plan.idle?.most ?? 0) && !!this.#idle.add(incoming),
    reuse: link => this.#awaitNextRequest(link),
  };
  #cleanUps: (() => void)[];

  /** @internal */
  protected constructor(address: GioTypes.InetAddress, plan: ServerPlan) {
    super(['connection']);
    this.#plan = plan;
    this.#listener = new Listener(
      address,
      plan.port,
      connection => void this.#onClient(connection),
    );
    if (plan.upgrades) this.#takeUpgrades(plan.upgrades);
    this.#cleanUps = [
      runtime.keepAlive(this),
      connectAll(this.#native, {
        'request-started': (message: SoupTypes.ServerMessage) => this.#onRequest(message),
      }),
    ];
  }

  /** The Soup.Server. It listens on no socket: Tureen accepts connections and hands them to it. */
  get native(): Native<SoupTypes.Server> {
    return this.#native;
  }

  /** The address that the server listens on. */
  get host(): string {
    return this.#listener.host;
  }

  get port(): number {
    return this.#listener.port;
  }

  /** The WebSockets that have not closed. */
  get clients(): ReadonlySet<WebsocketConnection> {
    return this.#clients;
  }

  /**
   * Stops listening, lets replies that are under way finish, and closes every WebSocket with 1001.
   * The options are those of a connection's `close`.
   */
  async close(options: WaitOptions = {}): Promise<void> {
    check.options('options', options, WAIT_OPTIONS);
    const replies = this.#drain(options);
    const closing = [...this.#clients].map(client => client.close(GOING_AWAY, '', options));
    await abortable(Promise.all([replies, ...closing]), { signal: options.signal });
  }

  /** Stops listening, and cuts every connection. */
  destroy(): void {
    this.#stop();
    for (const client of this.#clients) client.destroy();
  }

  /** @internal */
  override toJSON(): object {
    const { host, port } = this;
    return { host, port, isListening: !this.#listener.isClosed, clients: this.#clients.size };
  }

  /** Stops the server once the replies in progress have finished or timed out. */
  async #drain({ signal, timeout = REPLY_GRACE_MS }: WaitOptions): Promise<void> {
    this.#listener.close();
    for (const incoming of this.#incoming) {
      incoming.link.isReusable = false;
      if (!incoming.isBeingAnswered) incoming.drop();
    }
    try {
      if (this.#incoming.size > 0) {
        const ends = [...this.#incoming].map(each => new Promise<void>(done => each.atEnd(done)));
        await abortable(Promise.all(ends), { signal, timeout });
      }
    } catch (error) {
      if (!(error instanceof TureenError) || error.code !== 'timeout') throw error;
    } finally {
      this.#stop();
    }
  }

  #stop(): void {
    if (this.#cleanUps.length === 0) return;
    const cleanUps = this.#cleanUps;
    this.#cleanUps = [];
    this.#listener.close();
    for (const incoming of this.#incoming) incoming.drop();
    this.#native.disconnect();
    // libsoup holds the handler, which would keep this object from being collected.
    this.#native.remove_handler('/');
    for (const cleanUp of cleanUps) cleanUp();
    this.end();
  }

  #takeUpgrades({ compression, protocols, settings }: UpgradePlan): void {
    if (!compression) {
      this.#native.remove_websocket_extension(
        GObject.type_from_name('SoupWebsocketExtensionDeflate'),
      );
    }
    this.#native.add_websocket_handler(null, null, protocols, (_server, message, _path, native) =>
      callSafely(() => {
        const incoming = this.#byMessage.get(message);
        incoming?.end();
        this.#onUpgraded(new WebsocketConnection({ native, ...settings }), incoming?.admitted);
      }, []),
    );
  }

  #track(link: Link, timeout: number): IncomingClient {
    const incoming = new IncomingClient(link, this.#host);
    this.#incoming.add(incoming);
    incoming.atEnd(() => {
      this.#incoming.delete(incoming);
      this.#idle.delete(incoming);
    });
    incoming.allow(timeout);
    return incoming;
  }

  async #onClient(connection: GioTypes.SocketConnection): Promise<void> {
    const link = new Link(connection);
    const incoming = this.#track(link, this.#plan.requestTimeout);
    try {
      await link.open(this.#plan, incoming.signal);
      if (!incoming.signal.aborted) this.#handOver(incoming, link.stream);
    } catch {
      // A client that hangs up or fails TLS is not the server's failure.
      incoming.drop();
    }
  }

  #awaitNextRequest(link: Link): void {
    const incoming = this.#track(link, this.#plan.idle?.timeout ?? 0);
    // The program may have stopped the server when the last request's signal aborted.
    if (this.#listener.isClosed) {
      incoming.drop();
      return;
    }
    this.#idle.add(incoming);
    this.#handOver(incoming, link.stream);
  }

  #handOver(incoming: IncomingClient, stream: GioTypes.IOStream): void {
    // libsoup emits `request-started` during `accept_iostream`, so the new message is this client's.
    this.#arriving = incoming;
    this.#native.accept_iostream(stream, incoming.link.local.native, incoming.link.remote.native);
  }

  #onRequest(message: SoupTypes.ServerMessage): void {
    const incoming = this.#arriving;
    this.#arriving = undefined;
    if (incoming) {
      this.#byMessage.set(message, incoming);
      incoming.follow(message, request => {
        if (this.#idle.delete(incoming)) incoming.allow(this.#plan.requestTimeout);
        this.#plan.examine(incoming, request);
      });
    } else {
      // A request that was not handed over would bypass every check.
      message.set_status(400, null);
    }
  }

  #onUpgraded(socket: WebsocketConnection, request: UpgradeRequest | undefined): void {
    if (!request) {
      socket.destroy();
      return;
    }
    this.#clients.add(socket);
    socket.on('closed', () => this.#clients.delete(socket));
    this.dispatch('connection', socket, request);
  }

  /** @internal */
  protected override windDown(): Promise<unknown> {
    return this.close();
  }
}

/** Returns the server's origin: its scheme, host and port. */
export function originOf({ host, port }: BaseServer, scheme: string, plan: ListenerPlan): string {
  return `${scheme}${plan.credentials ? 's' : ''}://${host.includes(':') ? `[${host}]` : host}:${port}`;
}
