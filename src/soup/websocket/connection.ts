import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { abortable, isAborted, WAIT_OPTIONS, type WaitOptions, watch } from '../../base/abort.js';
import * as check from '../../base/check.js';
import type { Binary } from '../../base/check.js';
import type { ArgumentsOf } from '../../base/emitter.js';
import { invalid, orNull } from '../../base/errors.js';
import { connectAll, resolvers } from '../../base/lifetime.js';
import { OwnEmitter } from '../../base/own-emitter.js';
import type { Callback } from '../../runtime/callback.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Native } from '../../runtime/native.js';
import { Soup } from '../../runtime/soup/library.js';
import { socketOf } from '../streams.js';
import { asWebsocketHref, textOfUri } from '../url.js';
import { nativeFor, type NativeInit, type StreamInit } from './adopt.js';
import {
  checkClose,
  type CloseResult,
  type ConnectionType,
  NORMAL,
  POLICY_VIOLATION,
  TOO_BIG,
} from './close.js';
import { Closing, type ConnectionState } from './closing.js';
import { relayMessages, relayPongs } from './companion.js';
import { Drain } from './drain.js';
import { Flow } from './flow.js';
import {
  attachGate,
  extraRoom,
  followLoop,
  mustDiscardSend,
  noteQueued,
  pauseReading,
  readToTheEnd,
  throwIfSendWasLost,
} from './gate.js';
import { Inbox } from './inbox.js';
import { Keepalive } from './keepalive.js';
import { Limits } from './limits.js';
import {
  exceeds,
  type Message,
  readMessage,
  type Sendable,
  toMessage,
  transmit,
} from './message.js';
import { checkSettings, seconds, size } from './settings.js';

export type ConnectionProperty =
  | 'state'
  | 'keepaliveInterval'
  | 'keepalivePongTimeout'
  | 'maxIncomingPayloadSize'
  | 'maxMessageSize';

export interface ConnectionEvents {
  message: (data: Message) => unknown;
  /** Either side has begun the closing handshake. */
  closing: () => unknown;
  /** This event fires exactly once, after all others. */
  closed: (result: CloseResult) => unknown;
  /** This event fires at most once, and `closed` follows it. */
  error: (error: TureenError) => unknown;
  /** This event needs Tureen's C library. */
  pong: (payload: Uint8Array) => unknown;
  notify: (property: ConnectionProperty) => unknown;
}

const CLOSE_TIMEOUT_MS = 30_000;

/**
 * An open WebSocket, client or server (`SoupWebsocketConnection`). It is never collected before it
 * has closed.
 */
export class WebsocketConnection
  extends OwnEmitter<ConnectionEvents>
  implements AsyncIterable<Message>
{
  /** Whether HSTS turned `ws:` into `wss:`. */
  readonly hstsEnforced: boolean = false;
  readonly #native: SoupTypes.WebsocketConnection;
  readonly #extensions: SoupTypes.WebsocketExtension[];
  readonly #limits: Limits;
  readonly #inbox: Inbox;
  readonly #flow: Flow;
  readonly #drain: Drain;
  readonly #keepalive: Keepalive;
  readonly #closing: Closing;
  readonly #closed = resolvers<CloseResult>();
  /** The functions to call when the connection ends. */
  readonly #cleanUps: (() => void)[] = [];
  #mayPause = true;

  /** Most programs get a connection from `connect` or a `WebsocketServer` instead. */
  constructor(init: StreamInit | NativeInit) {
    super(['message', 'closing', 'closed', 'error', 'pong', 'notify']);
    const settings = checkSettings(check.object('options', init));
    const native = nativeFor(init);
    this.#native = native;
    // Setting the limits may replace the native extensions, so they are saved first.
    this.#extensions = native.get_extensions();

    this.#limits = new Limits(native, this.compression);
    this.#limits.message = settings.maxMessageSize;
    this.#drain = new Drain(
      native.get_io_stream().get_output_stream(),
      () => this.#closing.isNativeOpen,
    );
    this.#keepalive = new Keepalive(native, this.#drain, () =>
      this.#closing.abandon(this.#keepalive.error()),
    );
    this.#keepalive.interval = settings.keepaliveInterval;
    this.#keepalive.pongTimeout = settings.keepalivePongTimeout;

    const { maxQueuedBytes } = settings;
    attachGate(native);
    this.#flow = new Flow(maxQueuedBytes, message => {
      this.#inbox.receive(message, Infinity, true);
      noteQueued(native);
    });
    this.#inbox = new Inbox(maxQueuedBytes, {
      hasListeners: () => !this.paused && this.hasListeners('message'),
      emit: message => this.dispatch('message', message),
    });
    const socket = socketOf(native.get_io_stream());
    const deliver = (data: Message | null): void => this.#onMessage(data);
    function message(type: number, bytes: GLibTypes.Bytes): void {
      deliver(readMessage(type, bytes));
      if (socket && settings.nestedLoop) runtime.shareLoop(socket);
    }
    const stopReceiving =
      relayMessages(native, maxQueuedBytes, deliver) ?? connectAll(native, { message });
    this.#closing = new Closing({
      native,
      drain: this.#drain,
      tooBig: cause => this.#limits.error(cause),
      silent: cause => this.#keepalive.error(cause),
      onLeaveOpen: () => {
        this.#stopRegulating();
        this.dispatch('notify', 'state');
      },
      onClosing: () => this.dispatch('closing'),
      onEnd: result => this.#onEnd(result),
    });

    this.#cleanUps.push(
      stopReceiving,
      runtime.keepAlive(this, { socket }),
      this.#limits.watchReads(() => this.#onMessage(null)),
      connectAll(native, {
        'notify::max-incoming-payload-size': () =>
          this.dispatch('notify', 'maxIncomingPayloadSize'),
        'notify::keepalive-interval': () => {
          if (this.#keepalive.noteInterval()) this.dispatch('notify', 'keepaliveInterval');
        },
      }),
    );
  }

  get native(): Native<SoupTypes.WebsocketConnection> {
    return this.#native;
  }

  /** `soup_websocket_connection_get_state` */
  get state(): ConnectionState {
    return this.#closing.state;
  }

  /** Resolves when the connection has ended, cleanly or not. It never rejects. */
  get closed(): Promise<CloseResult> {
    return this.#closed.promise;
  }

  /** The close code, or null until closed (`soup_websocket_connection_get_close_code`). */
  get closeCode(): number | null {
    return this.#closing.result?.code ?? null;
  }

  /** The peer's reason, or null until closed (`soup_websocket_connection_get_close_data`). */
  get closeData(): string | null {
    return this.#closing.result?.reason ?? null;
  }

  /** `soup_websocket_connection_get_connection_type` */
  get connectionType(): ConnectionType {
    return this.#native.get_connection_type() === Soup.WebsocketConnectionType.CLIENT
      ? 'client'
      : 'server';
  }

  /** The negotiated extensions (`soup_websocket_connection_get_extensions`). */
  get extensions(): Native<SoupTypes.WebsocketExtension>[] {
    return [...this.#extensions];
  }

  /** Whether permessage-deflate was negotiated. */
  get compression(): boolean {
    return this.#extensions.some(extension => extension instanceof Soup.WebsocketExtensionDeflate);
  }

  /** `soup_websocket_connection_get_io_stream` */
  get ioStream(): Native<GioTypes.IOStream> {
    return this.#native.get_io_stream();
  }

  /** `soup_websocket_connection_get_origin` */
  get origin(): string | null {
    return orNull(() => this.#native.get_origin());
  }

  /** The subprotocol that the server chose (`soup_websocket_connection_get_protocol`). */
  get protocol(): string | null {
    return orNull(() => this.#native.get_protocol());
  }

  /** A `ws:` or `wss:` URL, without credentials (`soup_websocket_connection_get_uri`). */
  get uri(): string {
    return asWebsocketHref(textOfUri(this.#native.get_uri()));
  }

  /** @internal A query may hold a secret, so it is not shown. */
  override toJSON(): object {
    const { state, protocol, closeCode } = this;
    return { state, uri: this.uri.replace(/\?.*/s, ''), protocol: protocol || null, closeCode };
  }

  /** The seconds between pings, or 0 (`soup_websocket_connection_set_keepalive_interval`). */
  get keepaliveInterval(): number {
    return this.#keepalive.interval;
  }

  set keepaliveInterval(value: number) {
    this.#keepalive.interval = seconds('keepaliveInterval', value);
  }

  /**
   * The seconds that the peer has to respond after a ping, or 0 for no limit. This replaces
   * `soup_websocket_connection_set_keepalive_pong_timeout`.
   */
  get keepalivePongTimeout(): number {
    return this.#keepalive.pongTimeout;
  }

  set keepalivePongTimeout(value: number) {
    if (seconds('keepalivePongTimeout', value) === this.#keepalive.pongTimeout) return;
    this.#keepalive.pongTimeout = value;
    this.dispatch('notify', 'keepalivePongTimeout');
  }

  /** The largest message to accept, in bytes. Setting it also adjusts `maxIncomingPayloadSize`. */
  get maxMessageSize(): number {
    return this.#limits.message;
  }

  set maxMessageSize(value: number) {
    if (size('maxMessageSize', value) === this.#limits.message) return;
    this.#limits.message = value;
    this.dispatch('notify', 'maxMessageSize');
  }

  /**
   * The largest frame to accept, in bytes
   * (`soup_websocket_connection_set_max_incoming_payload_size`).
   */
  get maxIncomingPayloadSize(): number {
    return this.#limits.frame;
  }

  set maxIncomingPayloadSize(value: number) {
    this.#limits.frame = size('maxIncomingPayloadSize', value);
  }

  get paused(): boolean {
    return this.#flow.paused;
  }

  /**
   * Stops delivering messages until `resume` or `close`. Messages are held meanwhile, up to
   * `maxQueuedBytes`. With Tureen's C library, reading stops instead, so the peer has to wait.
   */
  pause(): void {
    if (!this.#mayPause) return;
    this.#flow.paused = true;
    pauseReading(this.#native, true);
  }

  resume(): void {
    this.#inbox.listenerAdded();
    this.#flow.paused = false;
    pauseReading(this.#native, false);
  }

  /** Queues a string as a text message, or bytes as a binary one. The data is copied. */
  send(data: Sendable): void {
    const message = toMessage(data);
    this.#send(typeof message === 'string', message);
  }

  /** `soup_websocket_connection_send_text` */
  sendText(text: string): void {
    if (typeof text !== 'string') throw check.mismatch('text', 'a string', text);
    this.send(text);
  }

  /** `soup_websocket_connection_send_binary` */
  sendBinary(data: Binary): void {
    if (typeof data === 'string') {
      throw invalid('data must be an ArrayBuffer or a view of one, not a string');
    }
    this.send(data);
  }

  /** Sends a string or bytes as a message of `type` (`soup_websocket_connection_send_message`). */
  sendMessage(type: 'text' | 'binary', data: Sendable): void {
    this.#send(check.oneOf('type', type, ['text', 'binary']) === 'text', toMessage(data));
  }

  /**
   * Resolves once every message sent so far has been handed to the operating system. Rejects if the
   * connection ends first.
   */
  async drain(options: WaitOptions = {}): Promise<void> {
    check.options('options', options, WAIT_OPTIONS);
    const { result } = this.#closing;
    throwIfSendWasLost(this.#native);
    const unsent = result && this.#unsent(result);
    if (unsent) throw unsent;
    await abortable(result ? Promise.resolve() : this.#drain.wait(), options);
  }

  /**
   * Sends the queued messages, then closes (`soup_websocket_connection_close`). A null `code` sends
   * no code. After `timeout`, 30 s by default, the connection is cut and the result has code 1006.
   * An abort also cuts it, and rejects. A second call only waits for the same result.
   */
  async close(
    code: number | null = NORMAL,
    reason = '',
    options: WaitOptions = {},
  ): Promise<CloseResult> {
    const nativeCode = checkClose(this.connectionType, code, reason);
    const { signal, timeout = CLOSE_TIMEOUT_MS } = check.options('options', options, WAIT_OPTIONS);
    this.#mayPause = false;
    this.resume();
    if (this.#closing.result) return await this.closed;
    if (isAborted(signal)) this.destroy();
    const stop = watch({ timeout }, error => this.#closing.abandon(error as TureenError));
    if (this.state === 'open') this.#closing.begin(nativeCode, reason);
    try {
      return await abortable(this.closed, { signal });
    } finally {
      stop();
      this.destroy();
    }
  }

  /**
   * Cuts the connection now, with no close frame. `closed` reports code 1006, and `for await` loops
   * end without an error.
   */
  destroy(): void {
    this.#flow.discard();
    if (this.#closing.result) return;
    this.#inbox.clear();
    this.#closing.abandon();
  }

  /**
   * Yields every message in order, including those that came before the loop began. A clean close
   * ends the loop, and a failure throws.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<Message> {
    const loop = this.#inbox.iterate();
    followLoop(this.#native, this.#inbox.queue, loop);
    return loop;
  }

  override once<Name extends keyof ConnectionEvents>(
    name: Name,
    options?: WaitOptions,
  ): Promise<ArgumentsOf<ConnectionEvents[Name]>> {
    // Unread messages stay available after the connection has closed.
    const message =
      this.#closing.result && !this.paused && name === 'message' ? this.#inbox.take() : undefined;
    return message === undefined
      ? super.once(name, options)
      : Promise.resolve([message] as ArgumentsOf<ConnectionEvents[Name]>);
  }

  protected override attach(
    name: keyof ConnectionEvents,
    listener: Callback,
    awaited: boolean,
  ): () => void {
    if (name === 'pong') {
      relayPongs(this.#native, this.#cleanUps, payload => this.dispatch('pong', payload));
    }
    if (name === 'message') this.#inbox.listenerAdded();
    return super.attach(name, listener, awaited);
  }

  #send(asText: boolean, message: Message): void {
    if (this.state !== 'open') {
      throw new TureenError('invalid-state', `Cannot send: the connection is ${this.state}`);
    }
    if (mustDiscardSend(this.#native)) return;
    this.#drain.note(message);
    transmit(this.#native, asText, message);
  }

  #onMessage(message: Message | null): void {
    // Messages may still come after some protocol errors, and after `destroy`.
    if (this.#closing.isOver) return;
    this.#limits.unfinished = 0;
    if (message === null || exceeds(message, this.#limits.message)) {
      this.#closing.refuse(TOO_BIG, this.#limits.error());
      return;
    }
    const flow = this.#flow;
    const extra = extraRoom(this.#native) ?? 0;
    const hasFitted = flow.isHolding
      ? flow.hold(message, extra)
      : this.#inbox.receive(message, extra);
    noteQueued(this.#native);
    if (hasFitted) return;
    const error = new TureenError(
      'too-big',
      'Unread messages exceeded maxQueuedBytes. Read them faster, or with a "message" listener',
    );
    // Unread messages that the peer sent before it saw our close frame do not fail the close.
    if (this.state === 'open' || flow.isHolding) this.#closing.refuse(POLICY_VIOLATION, error);
    else this.#inbox.end(error);
  }

  #stopRegulating(): void {
    this.#keepalive.stop();
    readToTheEnd(this.#native);
  }

  #onEnd(result: CloseResult): void {
    this.#stopRegulating();
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
    this.#drain.end(this.#unsent(result));
    this.#flow.afterHeld(() => this.#announceEnd(result));
  }

  #announceEnd(result: CloseResult): void {
    this.#mayPause = false;
    this.#flow.paused = false;
    this.#inbox.replay();
    this.#inbox.end(result.error);
    if (result.error) this.dispatch('error', result.error);
    this.dispatch('notify', 'state');
    this.#closed.resolve(result);
    this.dispatch('closed', result);
    this.end(result.error);
  }

  /** Returns the error for `drain`, or undefined if everything is known to have been sent. */
  #unsent({ wasClean, error }: CloseResult): TureenError | undefined {
    if (wasClean && this.#drain.isEmpty) return undefined;
    return (
      error ?? new TureenError('invalid-state', 'The connection ended, and data may be unsent')
    );
  }

  /** @internal */
  protected override windDown(): Promise<unknown> {
    return this.close();
  }
}
