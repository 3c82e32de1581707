import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { abortable, WAIT_OPTIONS, type WaitOptions, watch } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { Emitter } from '../../base/emitter.js';
import { callSafely, invalid } from '../../base/errors.js';
import { GLib, GObject } from '../../base/libraries.js';
import { connectAll, keepAlive } from '../../base/lifetime.js';
import type { Native } from '../../runtime/index.js';
import { Soup } from '../library.js';
import { loadCredentials, type TlsOptions } from '../tls.js';
import { hrefOf, parseUrl } from '../url.js';
import { GOING_AWAY } from '../websocket/close.js';
import { WebsocketConnection } from '../websocket/connection.js';
import {
  checkProtocols,
  checkSettings,
  type ConnectionSettings,
  SETTINGS,
} from '../websocket/settings.js';
import { type AcceptHook, checkOrigins, type UpgradeRequest } from './admission.js';
import { Listener, resolveHost } from './listener.js';
import { type Rules, Upgrade } from './upgrade.js';

/** `signal` and `timeout` cover the start only. */
export interface ServerOptions extends ConnectionSettings, WaitOptions {
  /** The one address to listen on, or a name for it. `127.0.0.1` by default. */
  host?: string;
  /** By default one that is free. */
  port?: number;
  /** The one path to serve. Any by default. */
  path?: string;
  /** The subprotocols to accept, most wanted first. */
  protocols?: string | readonly string[];
  /**
   * The web origins that may connect, or `*`. None by default. A request without an Origin always
   * may.
   */
  origins?: readonly string[];
  /**
   * Accepts or refuses a request before the upgrade. It runs after the checks of path and origin.
   */
  accept?: AcceptHook;
  tls?: TlsOptions & { certificate: string; key: string };
  /** Accept permessage-deflate. Off by default. */
  compression?: boolean;
  /**
   * Milliseconds that a client has from connecting to the upgrade, `accept` included. 10,000 by
   * default.
   */
  handshakeTimeout?: number;
}

export interface ServerEvents {
  connection: (socket: WebsocketConnection, request: UpgradeRequest) => unknown;
}

const OWN_OPTIONS = [
  'host',
  'port',
  'path',
  'protocols',
  'origins',
  'accept',
  'tls',
  'compression',
  'handshakeTimeout',
] as const;

interface Plan extends Rules {
  port: number;
  protocols: string[] | null;
  compression: boolean;
  settings: Required<ConnectionSettings>;
}

function checkPath(path: unknown): string {
  if (!/^\/[^?#]*$/.test(check.text('path', path))) {
    throw invalid(`path must start with "/" and have no query, not ${check.describe(path)}`);
  }
  // In the spelling in which libsoup reports a request's.
  return GLib.Uri.parse(
    hrefOf(parseUrl(`ws://host${path as string}`, ['ws'])),
    Soup.HTTP_URI_FLAGS,
  ).get_path();
}

function plan(options: ServerOptions): Plan {
  const { path, accept, tls } = options;
  if (tls !== undefined) {
    check.text(
      'tls.certificate',
      check.options('tls', tls, ['ca', 'certificate', 'key']).certificate,
    );
  }
  return {
    port: check.integer('port', options.port ?? 0, 0, 65535),
    path: path === undefined ? undefined : checkPath(path),
    protocols: checkProtocols(options.protocols),
    origins: checkOrigins(options.origins),
    accept: accept === undefined ? undefined : check.callback('accept', accept),
    compression: check.boolean('compression', options.compression ?? false),
    handshakeTimeout: check.milliseconds('handshakeTimeout', options.handshakeTimeout ?? 10_000),
    settings: checkSettings(options),
    credentials: tls ? loadCredentials(tls) : null,
  };
}

/**
 * A WebSocket server (`SoupServer`, `soup_server_add_websocket_handler`). libsoup means it for
 * private use, not for the open internet.
 */
export class WebsocketServer extends Emitter<ServerEvents> {
  readonly #native = new Soup.Server({ raw_paths: true });
  readonly #plan: Plan;
  readonly #listener: Listener;
  readonly #upgrades = new Set<Upgrade>();
  readonly #byMessage = new WeakMap<object, Upgrade>();
  readonly #clients = new Set<WebsocketConnection>();
  /** The client that is being handed to libsoup. */
  #arriving: Upgrade | undefined;
  #cleanUps: (() => void)[];

  private constructor(address: GioTypes.InetAddress, settled: Plan) {
    super(['connection']);
    this.#plan = settled;
    this.#listener = new Listener(address, settled.port, connection => this.#onClient(connection));
    if (!settled.compression) {
      this.#native.remove_websocket_extension(
        GObject.type_from_name('SoupWebsocketExtensionDeflate'),
      );
    }
    this.#native.add_websocket_handler(
      null,
      null,
      settled.protocols,
      (_server, message, _path, native) => callSafely(() => this.#onUpgraded(message, native), []),
    );
    this.#cleanUps = [
      keepAlive(this),
      connectAll(this.#native, {
        'request-started': (message: SoupTypes.ServerMessage) => this.#onRequest(message),
      }),
    ];
  }

  /** Starts a server, and resolves once it listens. */
  static async listen(options: ServerOptions = {}): Promise<WebsocketServer> {
    check.options('options', options, [...OWN_OPTIONS, ...SETTINGS, ...WAIT_OPTIONS]);
    const host = check.text('host', options.host ?? '127.0.0.1').replace(/^\[(.*)\]$/, '$1');
    if (host === '') {
      throw invalid('host is empty. To listen on every interface, say "0.0.0.0" or "::"');
    }
    const settled = plan(options);
    watch(options, () => undefined)();
    return new WebsocketServer(await resolveHost(host, options), settled);
  }

  /** It has no listeners of its own: Tureen accepts connections and hands them over. */
  get native(): Native<SoupTypes.Server> {
    return this.#native;
  }

  /** The address that it listens on. */
  get host(): string {
    return this.#listener.host;
  }

  get port(): number {
    return this.#listener.port;
  }

  /** What to give `connect`. */
  get url(): string {
    const { credentials, path = '/' } = this.#plan;
    return `${credentials ? 'wss' : 'ws'}://${this.host.includes(':') ? `[${this.host}]` : this.host}:${this.port}${path}`;
  }

  /** The connections that have not closed. */
  get clients(): ReadonlySet<WebsocketConnection> {
    return this.#clients;
  }

  /**
   * Stops listening, and closes every connection with 1001. The options are those of a connection's
   * `close`.
   */
  async close(options: WaitOptions = {}): Promise<void> {
    check.options('options', options, WAIT_OPTIONS);
    this.#stop();
    const closing = [...this.#clients].map(client => client.close(GOING_AWAY, '', options));
    await abortable(Promise.all(closing), { signal: options.signal });
  }

  /** Stops listening, and cuts every connection. */
  destroy(): void {
    this.#stop();
    for (const client of this.#clients) client.destroy();
  }

  #stop(): void {
    if (this.#cleanUps.length === 0) return;
    const cleanUps = this.#cleanUps;
    this.#cleanUps = [];
    this.#listener.close();
    for (const upgrade of this.#upgrades) upgrade.drop();
    this.#native.disconnect();
    // C holds the handler, and the handler this object.
    this.#native.remove_handler('/');
    for (const cleanUp of cleanUps) cleanUp();
    this.end();
  }

  #onClient(connection: GioTypes.SocketConnection): void {
    const upgrade: Upgrade = new Upgrade(connection, this.#plan, () =>
      this.#upgrades.delete(upgrade),
    );
    this.#upgrades.add(upgrade);
    void upgrade.start(this.#native, () => {
      this.#arriving = upgrade;
    });
  }

  #onRequest(message: SoupTypes.ServerMessage): void {
    const upgrade = this.#arriving;
    this.#arriving = undefined;
    if (upgrade) {
      this.#byMessage.set(message, upgrade);
      upgrade.follow(message);
    } else {
      // A second request on one connection, which no check would see.
      message.set_status(400, null);
    }
  }

  #onUpgraded(message: SoupTypes.ServerMessage, native: SoupTypes.WebsocketConnection): void {
    const upgrade = this.#byMessage.get(message);
    upgrade?.end();
    const socket = new WebsocketConnection({ native, ...this.#plan.settings });
    if (!upgrade?.admitted) {
      socket.destroy();
      return;
    }
    this.#clients.add(socket);
    socket.on('closed', () => this.#clients.delete(socket));
    this.emit('connection', socket, upgrade.admitted);
  }

  /** @internal */
  protected override windDown(): Promise<unknown> {
    return this.close();
  }
}
