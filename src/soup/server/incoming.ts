import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { abortable, Aborter } from '../../base/abort.js';
import { encode } from '../../base/bytes.js';
import { abortError, ignore, orNull } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import { connectAll } from '../../base/lifetime.js';
import { wait } from '../../gio/sleep.js';
import type { Callback } from '../../runtime/callback.js';
import { toNumber } from '../../runtime/numbers.js';
import { isReady, whenReady } from '../../runtime/pollable.js';
import { Headers } from '../headers.js';
import { copyHeaders, writeHeaders } from '../native-headers.js';
import { cut } from '../streams.js';
import { targetOf } from '../url.js';
import type { Refusal, UpgradeRequest } from './admission.js';
import type { Link } from './link.js';

/**
 * How long to keep a client that has closed its side. It may still be reading, which only a write
 * would reveal.
 */
const HALF_CLOSE_MS = 1000;

/** How long a client has to read its last reply, which a reset would discard. */
const LINGER_MS = 2000;

/** What a client needs of its server. */
export interface Host {
  /** Has libsoup read a request from `stream`, and call `follow` on the client. */
  handOver(incoming: IncomingClient, stream: GioTypes.IOStream): void;
  /** Returns whether there is room for this client among the idle ones, and keeps it if so. */
  reserve(incoming: IncomingClient): boolean;
  /** Waits for another request on a connection whose reply has been written. */
  reuse(link: Link): void;
}

/** Returns whether libsoup has read past a request, into its own buffer in `taken`. */
function hasReadAhead(taken: GioTypes.IOStream, { stream }: Link): boolean {
  const input = taken.get_input_stream();
  if (!isReady(input)) return false;
  // A pending stream refuses reads, so only the buffer can give a byte.
  const source = stream.get_input_stream();
  source.set_pending();
  const byte = orNull(() => input.read_bytes(1, null));
  source.clear_pending();
  return byte !== null;
}

/** One request of a client, from when the server awaits it until it is answered, upgraded or gone. */
export class IncomingClient {
  readonly link: Link;
  /** libsoup's message for the request. `follow` sets it before any of its signal handlers run. */
  message!: SoupTypes.ServerMessage;
  /** The host that the request's line or its Host header names. */
  host = '';
  /** The client's WebSocket request, once it has passed every check. */
  admitted: UpgradeRequest | undefined;
  /** Whether the whole request has arrived, and has been passed to the program's handler. */
  isBeingAnswered = false;
  /** Whether the client may have all of its reply, and so may send its next request. */
  isReplyWhole = false;
  /** Aborts when the server stops tracking this client. */
  readonly signal = new Aborter();
  readonly #host: Host;
  readonly #cleanUps: (() => void)[] = [];
  #stopFollowing: () => void = ignore;
  #onReplayed: (() => void) | undefined;
  #paused = false;
  #isWatched = false;
  #hasHungUp = false;

  constructor(link: Link, host: Host) {
    this.link = link;
    this.#host = host;
  }

  /** Tracks the message that libsoup has created for this client. */
  follow(message: SoupTypes.ServerMessage, onRequest: (request: UpgradeRequest) => void): void {
    const { stream } = this.link;
    const tls = stream instanceof Gio.TlsConnection ? stream : null;
    // Until the head has come, a TLS stream that is cut off is an error. libsoup would otherwise
    // mistake the cut for the end of the head.
    tls?.set_require_close_notify(true);
    this.message = message;
    this.#stopFollowing = connectAll(message, {
      // Signals are used because GJS skips an early handler if the query is not UTF-8.
      'got-headers': () => {
        message.get_request_body().set_accumulate(false);
        tls?.set_require_close_notify(false);
        // If the status is set, libsoup has already refused the request.
        if (message.get_status() === 0 && !this.#onReplayed) onRequest(this.#readRequest());
      },
      // libsoup has no listener of its own, and so closes the connection after any reply.
      'disconnected': () => this.end(),
    });
    this.atEnd(this.#stopFollowing);
    if (this.#onReplayed) this.on({ 'got-body': this.#onReplayed });
  }

  /** Takes the connection back from libsoup after the reply, if it can. Returns whether it will. */
  reuseAfterReply(): boolean {
    const { link } = this;
    link.isReusable &&= this.#host.reserve(this);
    if (!link.isReusable) return false;
    const takeBack = (): void => {
      if (!link.isReusable) return;
      this.#stopFollowing();
      const taken = this.message.steal_connection();
      // A client that sends requests without waiting for replies has to send them again.
      if (hasReadAhead(taken, link)) this.linger();
      else this.#end(() => this.#host.reuse(link));
    };
    this.on({ 'wrote-body': takeBack });
    return true;
  }

  /** Ends the output, and discards input for a while. A close would reset the connection. */
  linger(): void {
    this.link.isReusable = false;
    this.allow(LINGER_MS);
    this.watchForHangUp();
    if (!orNull(() => this.link.socket.shutdown(false, true))) this.drop();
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
    const both = Gio.SimpleIOStream.new(input, this.link.stream.get_output_stream());
    const replayed = new Promise<void>(resolve => {
      this.#onReplayed = () => {
        this.pause();
        resolve();
      };
      this.signal.throwIfAborted();
      this.#host.handOver(this, Gio.TcpWrapperConnection.new(both, this.link.socket));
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
    if (!this.signal.aborted) this.link.deadline.set(milliseconds, () => this.drop());
  }

  /**
   * Cancels the deadline while the program works, or sets a short one if the client has hung up.
   */
  waitForProgram(): void {
    if (this.#hasHungUp) this.allow(HALF_CLOSE_MS);
    else if (!this.signal.aborted) this.link.deadline.lift();
  }

  /** Discards further input and detects a hang-up, which libsoup does not notice while paused. */
  watchForHangUp(): void {
    if (this.#isWatched || this.signal.aborted) return;
    this.#isWatched = true;
    const { link } = this;
    const input = link.connection.get_input_stream();
    const skip = (): void => {
      const size = toNumber(link.socket.get_available_bytes());
      this.#isWatched = !(size > 0 && this.isReplyWhole && link.isReusable);
      if (!this.#isWatched) return;
      link.isReusable = false;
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
    this.#end(() => this.link.deadline.cancel());
  }

  /** Hangs up on the client. */
  drop(): void {
    if (this.signal.aborted) return;
    cut(this.link.connection);
    // libsoup notices the cut only while it reads or writes, so a paused message must resume.
    if (this.#paused && this.message.get_status() === 0) this.refuse({ status: 503 });
    this.resume();
    this.end();
  }

  /** `passOn` decides what becomes of the connection, which is no longer this request's. */
  #end(passOn: () => void): void {
    if (this.signal.aborted) return;
    this.signal.abort(abortError('The request has ended'));
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
    passOn();
  }

  #readRequest(): UpgradeRequest {
    const { message } = this;
    const { stream, remote } = this.link;
    const headers = copyHeaders(message.get_request_headers());
    const uri = message.get_uri();
    const url = targetOf(uri);
    this.host = orNull(() => uri.get_host())?.toLowerCase() ?? '';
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
      remoteAddress: remote.address,
      remotePort: remote.port,
      certificate: peer?.certificate_pem ?? null,
    };
  }
}
