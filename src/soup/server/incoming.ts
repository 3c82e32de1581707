import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { abortable, Aborter } from '../../base/abort.js';
import { encode } from '../../base/bytes.js';
import { abortError, ignore } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import { connectAll } from '../../base/lifetime.js';
import { whenReady } from '../../base/pollable.js';
import { wait } from '../../gio/sleep.js';
import type { Callback } from '../../runtime/callback.js';
import * as runtime from '../../runtime/index.js';
import { toNumber } from '../../runtime/numbers.js';
import type { Credentials } from '../certificates.js';
import { Headers } from '../headers.js';
import { copyHeaders, writeHeaders } from '../native-headers.js';
import { cut } from '../streams.js';
import { targetOf } from '../url.js';
import type { Refusal, UpgradeRequest } from './admission.js';
import { withEndMarker } from './cut-head.js';
import { acceptTls } from './listener.js';

/**
 * How long to keep a client that has closed its side. It may still be reading, which only a write
 * would reveal.
 */
const HALF_CLOSE_MS = 1000;

/** One client of a server, from being accepted until it is answered, upgraded or gone. */
export class IncomingClient {
  readonly connection: GioTypes.SocketConnection;
  /** The stream that libsoup reads and writes: the connection itself, or a wrapper such as TLS. */
  stream: GioTypes.IOStream;
  /** libsoup's message for the request. `follow` sets it before any of its signal handlers run. */
  message!: SoupTypes.ServerMessage;
  /** The client's WebSocket request, once it has passed every check. */
  admitted: UpgradeRequest | undefined;
  /** Whether the whole request has arrived, and has been passed to the program's handler. */
  isBeingAnswered = false;
  /** Aborts when the server stops tracking this client. */
  readonly signal = new Aborter();
  readonly #server: SoupTypes.Server;
  readonly #announce: () => void;
  readonly #cleanUps: (() => void)[] = [];
  #remote: GioTypes.InetSocketAddress | undefined;
  #cancelDeadline: (() => void) | undefined;
  #stopFollowing: () => void = ignore;
  #onReplayed: (() => void) | undefined;
  #paused = false;
  #hasHungUp = false;

  constructor(
    connection: GioTypes.SocketConnection,
    server: SoupTypes.Server,
    announce: () => void,
  ) {
    this.connection = this.stream = connection;
    this.#server = server;
    this.#announce = announce;
  }

  /** Does the TLS handshake, if any, and has libsoup read the request. */
  async start({
    credentials,
    checksHead,
  }: {
    credentials: Credentials | null;
    checksHead?: boolean;
  }): Promise<void> {
    const { connection } = this;
    try {
      const remote = connection.get_remote_address() as GioTypes.InetSocketAddress | null;
      if (!remote) throw new Error('The client has already reset the connection');
      this.#remote = remote;
      if (credentials) this.stream = await acceptTls(connection, credentials, this.signal);
      else if (checksHead) this.stream = withEndMarker(connection);
      if (!this.signal.aborted) this.#handOver(this.stream);
    } catch {
      // A client that hangs up or fails TLS is not the server's failure.
      this.drop();
    }
  }

  /** Tracks the message that libsoup has created for this client. */
  follow(message: SoupTypes.ServerMessage, onRequest: (request: UpgradeRequest) => void): void {
    this.message = message;
    this.#stopFollowing = connectAll(message, {
      // Signals are used because GJS skips an early handler if the query is not UTF-8.
      'got-headers': () => {
        message.get_request_body().set_accumulate(false);
        // Until now, a TLS stream that was cut off was an error, so that libsoup could not mistake
        // the cut for the end of the head.
        if (this.stream instanceof Gio.TlsConnection) this.stream.set_require_close_notify(false);
        // If the status is set, libsoup has already refused the request.
        if (message.get_status() === 0 && !this.#onReplayed) onRequest(this.#readRequest());
      },
      'finished': () => this.end(),
      'disconnected': () => this.end(),
    });
    this.atEnd(this.#stopFollowing);
    if (this.#onReplayed) this.on({ 'got-body': this.#onReplayed });
  }

  /** Takes the connection from libsoup, with the bytes that it has read ahead. */
  async takeConnection(): Promise<GioTypes.IOStream> {
    this.pause();
    // libsoup has to leave its signal first.
    await wait(0, this.signal);
    this.#stopFollowing();
    this.#paused = false;
    return this.message.steal_connection();
  }

  /** Has libsoup read `request` as if it came from the client, and pauses it before its reply. */
  replay(request: string): Promise<void> {
    const input = Gio.MemoryInputStream.new_from_bytes(GLib.Bytes.new(encode(request)));
    const both = Gio.SimpleIOStream.new(input, this.stream.get_output_stream());
    const replayed = new Promise<void>(resolve => {
      this.#onReplayed = () => {
        this.pause();
        resolve();
      };
      this.signal.throwIfAborted();
      this.#handOver(Gio.TcpWrapperConnection.new(both, this.connection.get_socket()));
    });
    return abortable(replayed, { signal: this.signal });
  }

  /** Connects signal handlers to the message until `end` is called. */
  on(handlers: Record<string, Callback>): void {
    this.atEnd(connectAll(this.message, handlers));
  }

  atEnd(cleanUp: () => void): void {
    if (this.signal.aborted) cleanUp();
    else this.#cleanUps.push(cleanUp);
  }

  /** Sets a new deadline, after which the client is dropped. */
  allow(milliseconds: number): void {
    this.#cancelDeadline?.();
    if (!this.signal.aborted) {
      this.#cancelDeadline = runtime.setTimer(milliseconds, () => this.drop());
    }
  }

  /**
   * Cancels the deadline while the program works, or sets a short one if the client has hung up.
   */
  waitForProgram(): void {
    if (this.#hasHungUp) this.allow(HALF_CLOSE_MS);
    else this.#cancelDeadline?.();
  }

  /** Discards further input and detects a hang-up, which libsoup does not notice while paused. */
  watchForHangUp(): void {
    const input = this.connection.get_input_stream();
    const skip = (): void => {
      const size = toNumber(this.connection.get_socket().get_available_bytes());
      if (size > 0) {
        input.skip(size, null);
        cancel = whenReady(input, GLib.PRIORITY_LOW, onReady);
      } else {
        this.#hasHungUp = true;
        if (this.#paused) this.waitForProgram();
      }
    };
    const onReady = (): void => {
      try {
        skip();
      } catch {
        this.drop();
      }
    };
    let cancel = whenReady(input, GLib.PRIORITY_LOW, onReady);
    this.atEnd(() => cancel());
  }

  /** Stops libsoup from reading and writing until `resume`. */
  pause(): void {
    this.#paused = true;
    this.message.pause();
  }

  resume(): void {
    if (!this.#paused) return;
    this.#paused = false;
    this.message.unpause();
  }

  /** Sets a reply without a body. */
  refuse({ status, headers }: Refusal): void {
    this.message.set_status(status, null);
    const reply = this.message.get_response_headers();
    writeHeaders(new Headers(headers), reply);
    reply.replace('Connection', 'close');
  }

  /** Stops tracking the client, without closing its stream. */
  end(): void {
    this.#cancelDeadline?.();
    this.signal.abort(abortError('The request has ended'));
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
  }

  /** Hangs up on the client. */
  drop(): void {
    if (this.signal.aborted) return;
    cut(this.connection);
    // libsoup notices the cut only while it reads or writes, so a paused message must resume.
    if (this.#paused && this.message.get_status() === 0) this.refuse({ status: 503 });
    this.resume();
    this.end();
  }

  #handOver(stream: GioTypes.IOStream): void {
    // libsoup emits `request-started` during `accept_iostream`, so the server can match the new
    // message to the client announced here.
    this.#announce();
    this.#server.accept_iostream(stream, this.connection.get_local_address(), this.#remote ?? null);
  }

  #readRequest(): UpgradeRequest {
    const { message, stream } = this;
    const headers = copyHeaders(message.get_request_headers());
    const url = targetOf(message.get_uri());
    const [path = '', query = ''] = url.split(/\?(.*)/s);
    const protocols = headers.get('sec-websocket-protocol')?.split(/[, \t]+/) ?? [];
    const peer = stream instanceof Gio.TlsConnection ? stream.get_peer_certificate() : null;
    return {
      url,
      path,
      query,
      headers,
      origin: headers.get('origin'),
      protocols: protocols.filter(Boolean),
      remoteAddress: this.#remote?.get_address().to_string() ?? '',
      remotePort: this.#remote?.get_port() ?? 0,
      certificate: peer?.certificate_pem ?? null,
    };
  }
}
