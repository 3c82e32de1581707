// Accepts TCP and TLS connections for a server. Soup.Server can do that too, but it frees a
// connection whose TLS handshake is still running, stops accepting for good after one
// failure, has a backlog of 10 and never times a client out.

import type GioTypes from '@girs/gio-2.0';
import { Aborter, type AbortSignalLike, type WaitOptions, watch } from '../../base/abort.js';
import { bridge, starting } from '../../base/bridge.js';
import { abortError, attempt, ignore } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import { connectAll } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import type { Credentials } from '../certificates.js';
import { IPPROTO_TCP, probeWhenQuiet } from '../sockets.js';
import { cut } from '../streams.js';

const BACKLOG = 1024;
const RETRY_MS = 100;
const TCP_NODELAY = 1;
const IPPROTO_IPV6 = 41;
const IPV6_V6ONLY = 26;

/** Resolves `host` to an address. Of several, it returns the one that a client tries first. */
export async function resolveHost(
  host: string,
  options: WaitOptions,
): Promise<GioTypes.InetAddress> {
  watch(options, ignore)();
  const literal = Gio.InetAddress.new_from_string(host);
  if (literal) return literal;
  const resolver = Gio.Resolver.get_default();
  const [first] = await bridge(
    starting(resolver, 'lookup_by_name_async', host),
    result =>
      attempt(
        'dns',
        `Cannot resolve ${host}`,
        () => runtime.invoke(resolver, 'lookup_by_name_finish', [result]) as [GioTypes.InetAddress],
      ),
    options,
  );
  return first;
}

function bind(address: GioTypes.InetAddress, port: number): GioTypes.Socket {
  return attempt('connection', `Cannot listen on ${address.to_string()} port ${port}`, () => {
    const socket = Gio.Socket.new(
      address.get_family(),
      Gio.SocketType.STREAM,
      Gio.SocketProtocol.DEFAULT,
    );
    try {
      // Without this option, `::` would accept IPv4 clients too.
      if (address.get_family() === Gio.SocketFamily.IPV6) {
        socket.set_option(IPPROTO_IPV6, IPV6_V6ONLY, 1);
      }
      // Accepted sockets inherit these options.
      socket.set_option(IPPROTO_TCP, TCP_NODELAY, 1);
      probeWhenQuiet(socket);
      socket.bind(Gio.InetSocketAddress.new(address, port), true);
      socket.set_listen_backlog(BACKLOG);
      socket.listen();
      return socket;
    } catch (error) {
      socket.close();
      throw error;
    }
  });
}

export class Listener {
  readonly host: string;
  readonly port: number;
  readonly #native = new Gio.SocketListener();
  readonly #aborter = new Aborter();
  #cancelRetry: (() => void) | undefined;

  constructor(
    address: GioTypes.InetAddress,
    port: number,
    onConnection: (connection: GioTypes.SocketConnection) => void,
  ) {
    const socket = bind(address, port);
    const bound = socket.get_local_address() as GioTypes.InetSocketAddress;
    this.host = bound.get_address().to_string();
    this.port = bound.get_port();
    this.#native.add_socket(socket, null);
    this.#aborter.defer(runtime.keepAlive(this, { socket }));
    this.#accept(onConnection);
  }

  get isClosed(): boolean {
    return this.#aborter.aborted;
  }

  close(): void {
    if (this.#aborter.aborted) return;
    this.#aborter.abort(abortError());
    this.#cancelRetry?.();
    this.#native.close();
  }

  #accept(onConnection: (connection: GioTypes.SocketConnection) => void): void {
    bridge(
      starting(this.#native, 'accept_async'),
      result => {
        const [connection] = this.#native.accept_finish(result);
        if (this.#aborter.aborted) cut(connection);
        return connection;
      },
      { signal: this.#aborter },
    )
      .then(
        connection => {
          if (this.#aborter.aborted) {
            cut(connection);
            return;
          }
          this.#accept(onConnection);
          onConnection(connection);
        },
        () => {
          // The process is most likely out of file descriptors, which is temporary.
          if (!this.#aborter.aborted) {
            this.#cancelRetry = runtime.setTimer(RETRY_MS, () => this.#accept(onConnection));
          }
        },
      )
      .catch((error: unknown) => runtime.report(error));
  }
}

/** Performs the server's side of a TLS handshake. */
export async function acceptTls(
  connection: GioTypes.IOStream,
  { certificate, database }: Credentials,
  signal: AbortSignalLike,
): Promise<GioTypes.TlsConnection> {
  const tls = Gio.TlsServerConnection.new(connection, certificate);
  if (database) {
    tls.set_database(database);
    tls.authentication_mode = Gio.TlsAuthenticationMode.REQUIRED;
    // Without this handler, a server rejects every client certificate, even a valid one.
    connectAll(tls, { 'accept-certificate': (_peer: unknown, errors: number) => errors === 0 });
  }
  await bridge(
    starting(tls, 'handshake_async', GLib.PRIORITY_DEFAULT),
    result => tls.handshake_finish(result),
    { signal },
  );
  return tls;
}
