import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import type SoupTypes from '@girs/soup-3.0';
import {
  abortable, addDisposal, type ArgumentsOf, type Binary, type Callback, check, connectAll, Emitter, fieldsOf, invalid, isAborted,
  keepAlive, type Native, needsCompanion, resolvers, runtime, toNumber, TureenError, WAIT_OPTIONS, type WaitOptions, watch,
} from '../../gio/core.js';
import { peerText, Soup } from '../library.js';
import { cut, socketOf } from '../streams.js';
import { describeUri, websocketHrefOf } from '../url.js';
import { nativeFor, type NativeInit, type StreamInit } from './adopt.js';
import {
  ABNORMAL, checkClose, type CloseResult, type ConnectionType, isNewerCode, isValidPeerCode, MAX_REASON_BYTES, NORMAL, POLICY_VIOLATION, TOO_BIG,
} from './close.js';
import { Drain } from './drain.js';
import { Inbox } from './inbox.js';
import { SilenceWatch } from './keepalive.js';
import { attachGuard, type Guard, limitMessages } from './limits.js';
import { exceeds, type Message, type Sendable, toMessage, transmit } from './message.js';
import { receive, type Receiver } from './receiver.js';
import { checkSettings, seconds, size } from './settings.js';

export type ConnectionState = 'open' | 'closing' | 'closed';
export type ConnectionProperty = 'state' | 'keepaliveInterval' | 'keepalivePongTimeout' | 'maxIncomingPayloadSize' | 'maxMessageSize';

export interface ConnectionEvents {
  message: (data: Message) => unknown;
  /** Either side has begun the closing handshake. */
  closing: () => unknown;
  /** The last event, exactly once. */
  closed: (result: CloseResult) => unknown;
  /** At most once, and `closed` follows. */
  error: (error: TureenError) => unknown;
  /** Needs the companion. */
  pong: (payload: Uint8Array) => unknown;
  notify: (property: ConnectionProperty) => unknown;
}

const CLOSE_TIMEOUT_MS = 30_000;

/** An open WebSocket, client or server (`SoupWebsocketConnection`). It is never collected before it has closed. */
export class WebsocketConnection extends Emitter<ConnectionEvents> implements Disposable, AsyncDisposable, AsyncIterable<Message> {
  /** Whether HSTS turned `ws:` into `wss:`. */
  readonly hstsEnforced: boolean = false;
  readonly #native: SoupTypes.WebsocketConnection;
  readonly #stream: GioTypes.IOStream;
  readonly #extensions: SoupTypes.WebsocketExtension[];
  readonly #guard: Guard | null;
  readonly #receiver: Receiver;
  readonly #ignoreClosing: () => void;
  readonly #inbox: Inbox;
  readonly #drain: Drain;
  readonly #closed = resolvers<CloseResult>();
  /** What has to stop when the connection ends. */
  readonly #cleanUps: (() => void)[] = [];
  #state: ConnectionState = 'open';
  #closingAnnounced = false;
  #peerClosed = false;
  #relaysPongs = false;
  #error: TureenError | undefined;
  #result: CloseResult | undefined;
  #maxMessageSize = 0;
  #pongTimeout = 0;
  #silenceWatch: SilenceWatch | undefined;
  declare [Symbol.dispose]: () => void;
  declare [Symbol.asyncDispose]: () => Promise<void>;

  /** Most programs get one from `connect` or a `WebsocketServer` instead. */
  constructor(init: StreamInit | NativeInit) {
    super(['message', 'closing', 'closed', 'error', 'pong', 'notify']);
    if (Object(init) !== init) throw invalid(`options must be an object, not ${check.describe(init)}`);
    const settings = checkSettings(init);
    runtime.noteHeavyObject();
    const native = this.#native = nativeFor(init);
    this.#stream = native.get_io_stream();
    this.#extensions = native.get_extensions();
    this.#guard = attachGuard(native);
    this.#drain = new Drain(this.#stream.get_output_stream(), () => this.#isNativeOpen());
    this.#inbox = new Inbox(settings.maxQueuedBytes, {
      hasListeners: () => this.hasListeners('message'),
      emit: message => this.emit('message', message),
    });
    this.maxMessageSize = settings.maxMessageSize;
    this.keepaliveInterval = settings.keepaliveInterval;
    this.keepalivePongTimeout = settings.keepalivePongTimeout;

    this.#receiver = receive(native, settings.maxQueuedBytes, message => { this.#onMessage(message); });
    this.#ignoreClosing = connectAll(native, { closing: () => { this.#onClosing(); } });
    this.#cleanUps.push(this.#receiver.stop, this.#ignoreClosing, connectAll(native, {
      'error': (error: GLibTypes.Error) => { this.#onError(error); },
      'notify::state': () => { this.#leaveOpen(); },
      'notify::max-incoming-payload-size': () => { this.emit('notify', 'maxIncomingPayloadSize'); },
      'notify::keepalive-interval': () => {
        this.#watchSilence();
        this.emit('notify', 'keepaliveInterval');
      },
    }));
    const socket = socketOf(this.#stream);
    if (socket) this.#cleanUps.push(runtime.watchSocket(socket));
    // libsoup needs the loop, and the object, until its own end, which comes after `destroy`.
    const release = keepAlive(this);
    const disconnect = connectAll(native, {
      closed: () => {
        disconnect();
        this.#onClosed();
        release();
      },
    });
  }

  get native(): Native<SoupTypes.WebsocketConnection> {
    return this.#native;
  }

  /** `soup_websocket_connection_get_state` */
  get state(): ConnectionState {
    return this.#state;
  }

  /** Resolves when the connection has ended, however it did. Never rejects. */
  get closed(): Promise<CloseResult> {
    return this.#closed.promise;
  }

  /** Null until closed (`soup_websocket_connection_get_close_code`). */
  get closeCode(): number | null {
    return this.#result?.code ?? null;
  }

  /** The peer's reason. Null until closed (`soup_websocket_connection_get_close_data`). */
  get closeData(): string | null {
    return this.#result?.reason ?? null;
  }

  /** `soup_websocket_connection_get_connection_type` */
  get connectionType(): ConnectionType {
    return this.#native.get_connection_type() === Soup.WebsocketConnectionType.CLIENT ? 'client' : 'server';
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
    return this.#stream;
  }

  /** `soup_websocket_connection_get_origin` */
  get origin(): string | null {
    return peerText(() => this.#native.get_origin());
  }

  /** The subprotocol that the server chose (`soup_websocket_connection_get_protocol`). */
  get protocol(): string | null {
    return peerText(() => this.#native.get_protocol());
  }

  /** A `ws:` or `wss:` URL, without credentials (`soup_websocket_connection_get_uri`). */
  get uri(): string {
    return websocketHrefOf(describeUri(this.#native.get_uri()));
  }

  /** Seconds between pings, or 0 (`soup_websocket_connection_set_keepalive_interval`). */
  get keepaliveInterval(): number {
    return this.#native.get_keepalive_interval();
  }

  set keepaliveInterval(value: number) {
    seconds('keepaliveInterval', value);
    // Once closing, libsoup would start a timer that nothing stops.
    if (this.#state === 'open') this.#native.set_keepalive_interval(value);
    runtime.wake();
  }

  /** Seconds that the peer has to show life after a ping, or 0. It stands in for `soup_websocket_connection_set_keepalive_pong_timeout`. */
  get keepalivePongTimeout(): number {
    return this.#pongTimeout;
  }

  set keepalivePongTimeout(value: number) {
    if (seconds('keepalivePongTimeout', value) === this.#pongTimeout) return;
    this.#pongTimeout = value;
    this.#watchSilence();
    this.emit('notify', 'keepalivePongTimeout');
  }

  /** The largest message to accept, in bytes. Setting it also sets `maxIncomingPayloadSize` to suit. */
  get maxMessageSize(): number {
    return this.#maxMessageSize;
  }

  set maxMessageSize(value: number) {
    if (size('maxMessageSize', value) === this.#maxMessageSize) return;
    this.#maxMessageSize = value;
    limitMessages(this.#native, this.#guard, value, this.compression);
    this.emit('notify', 'maxMessageSize');
  }

  /** The largest frame to accept, in bytes (`soup_websocket_connection_set_max_incoming_payload_size`). */
  get maxIncomingPayloadSize(): number {
    return toNumber(this.#native.get_max_incoming_payload_size());
  }

  set maxIncomingPayloadSize(value: number) {
    this.#native.set_max_incoming_payload_size(size('maxIncomingPayloadSize', value));
  }

  /** Queues a string as a text message, or bytes as a binary one. The data is copied. */
  send(data: Sendable): void {
    const message = toMessage(data);
    this.#send(typeof message === 'string', message);
  }

  /** `soup_websocket_connection_send_text` */
  sendText(text: string): void {
    if (typeof text !== 'string') throw invalid(`text must be a string, not ${check.describe(text)}`);
    this.send(text);
  }

  /** `soup_websocket_connection_send_binary` */
  sendBinary(data: Binary): void {
    if (typeof data === 'string') throw invalid('data must be an ArrayBuffer or a view of one, not a string');
    this.send(data);
  }

  /** Sends either kind of data as either kind of message (`soup_websocket_connection_send_message`). */
  sendMessage(type: 'text' | 'binary', data: Sendable): void {
    this.#send(check.oneOf('type', type, ['text', 'binary']) === 'text', toMessage(data));
  }

  /** Resolves once all that was sent has been handed to the system. Rejects if the connection ends first. */
  async drain(options: WaitOptions = {}): Promise<void> {
    check.options('options', options, WAIT_OPTIONS);
    if (this.#result && !this.#wasAllSent()) throw this.#unsent();
    await abortable(this.#result ? Promise.resolve() : this.#drain.wait(), options);
  }

  /**
   * Sends what is queued, then closes (`soup_websocket_connection_close`). A code of null sends
   * none. After `timeout`, 30 s by default, the connection is cut and the result has code 1006.
   * An abort cuts it too, and rejects. A second call only waits with the first.
   */
  async close(code: number | null = NORMAL, reason = '', options: WaitOptions = {}): Promise<CloseResult> {
    const nativeCode = checkClose(this.connectionType, code, reason);
    const { signal, timeout = CLOSE_TIMEOUT_MS } = check.options('options', options, WAIT_OPTIONS);
    if (this.#result) return this.#result;
    if (isAborted(signal)) this.destroy();
    const stop = watch({ timeout }, error => { this.#abandon(error as TureenError); });
    if (this.#state === 'open') this.#beginClose(nativeCode, reason);
    try {
      return await abortable(this.closed, { signal });
    } finally {
      stop();
      this.destroy();
    }
  }

  /** Cuts the connection now, with no close frame. `closed` comes with code 1006, and loops end quietly. */
  destroy(): void {
    if (this.#result) return;
    this.#inbox.clear();
    this.#abandon(this.#error);
  }

  /** Every message in order, including those that came before the loop. A clean close ends it, a failure throws. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Message> {
    return this.#inbox.iterate();
  }

  override once<Name extends keyof ConnectionEvents>(name: Name, options?: WaitOptions): Promise<ArgumentsOf<ConnectionEvents[Name]>> {
    // Messages that nobody has read outlast the connection.
    const message = this.#result && name === 'message' ? this.#inbox.take() : undefined;
    return message === undefined ? super.once(name, options) : Promise.resolve([message] as ArgumentsOf<ConnectionEvents[Name]>);
  }

  protected override attach(name: keyof ConnectionEvents, listener: Callback, awaited: boolean): () => void {
    if (name === 'pong') this.#relayPongs();
    if (name === 'message') this.#inbox.listenerAdded();
    return super.attach(name, listener, awaited);
  }

  #relayPongs(): void {
    if (!this.#guard) throw needsCompanion('The "pong" event');
    if (this.#relaysPongs) return;
    this.#relaysPongs = true;
    this.#cleanUps.push(connectAll(this.#guard, {
      pong: (payload: GLibTypes.Bytes) => {
        this.#receiver.flush();
        this.emit('pong', runtime.takeBytes(payload));
      },
    }));
  }

  #send(asText: boolean, message: Message): void {
    if (this.#state !== 'open') throw new TureenError('invalid-state', `Cannot send: the connection is ${this.#state}`);
    this.#drain.note(message);
    transmit(this.#native, asText, message);
    runtime.wake();
  }

  #onMessage(message: Message | null): void {
    // libsoup goes on reading after some protocol errors, and a batch after `destroy`.
    if (this.#error ?? this.#result) return;
    if (message === null || exceeds(message, this.#maxMessageSize)) {
      this.#refuse(TOO_BIG, this.#tooBig());
    } else if (!this.#inbox.receive(message)) {
      this.#refuse(POLICY_VIOLATION, new TureenError('too-big',
        'Received messages were not read, and passed maxQueuedBytes. Read them faster, or with a "message" listener'));
    }
  }

  #onError(native: GLibTypes.Error): void {
    this.#receiver.flush();
    const cause = fieldsOf(native);
    const ours = native.domain === Soup.websocket_error_quark();
    const peerCode = this.#native.get_close_code();
    if (ours && isNewerCode(peerCode)) this.#onClosing();
    // After a valid close frame, a peer that hangs up rudely has still closed.
    if (this.#peerClosed || (!ours && isValidPeerCode(peerCode))) return;

    if (!ours) this.#fail(new TureenError('connection', `The connection was lost: ${cause.message}`, { cause }));
    // libsoup would hang up without telling the peer why.
    else if (cause.code === TOO_BIG) this.#refuse(TOO_BIG, this.#tooBig(cause));
    else if (cause.code === POLICY_VIOLATION) this.#fail(this.#silent(cause));
    else this.#fail(new TureenError('protocol', `The peer broke the WebSocket protocol: ${cause.message}`, { cause }));
  }

  #onClosing(): void {
    this.#receiver.flush();
    if (this.#error ?? this.#result) return;
    // libsoup finds a reason too long only when it tries to send it back.
    this.#peerClosed = this.#native.get_close_code() !== 0 && !exceeds(this.#native.get_close_data() ?? '', MAX_REASON_BYTES);
    this.#announceClosing();
  }

  #onClosed(): void {
    this.#receiver.flush();
    if (this.#result) return;
    const code = this.#native.get_close_code();
    if (!this.#error && isValidPeerCode(code)) {
      this.#finish({ code, reason: this.#native.get_close_data() ?? '', wasClean: true });
    } else {
      this.#abandon(this.#error ?? (code === 0 ? new TureenError('connection', 'The connection ended without a close frame')
        : new TureenError('protocol', `The peer closed with ${code}, which is no close code`)));
    }
  }

  #beginClose(code: number, reason: string): void {
    const sendFrame = (): void => {
      if (!this.#isNativeOpen()) return;
      // After a handler, node-gtk would run promise jobs in the middle of the caller's code.
      this.#ignoreClosing();
      this.#native.close(code, reason);
      runtime.wake();
    };
    this.#announceClosing();
    // libsoup gives the peer 5 s from this call, however much is still queued before the frame.
    if (this.#drain.isEmpty) sendFrame();
    else this.#drain.wait().then(sendFrame, () => undefined);
  }

  #announceClosing(): void {
    if (this.#closingAnnounced) return;
    this.#closingAnnounced = true;
    this.#leaveOpen();
    this.emit('closing');
  }

  #leaveOpen(): void {
    if (this.#state !== 'open') return;
    this.#state = 'closing';
    this.#watchSilence();
    this.emit('notify', 'state');
  }

  /** Fails the connection, and tells the peer why. */
  #refuse(code: number, error: TureenError): void {
    this.#fail(error);
    if (this.#isNativeOpen()) this.#native.close(code, null);
  }

  /** RFC 6455, 7.1.7: a close frame may still leave in this iteration, and nothing more is read. */
  #fail(error: TureenError): void {
    if (this.#error ?? this.#result) return;
    this.#error = error;
    this.#cleanUps.push(runtime.setTimer(0, () => { this.#abandon(error); }));
    this.#leaveOpen();
  }

  #abandon(error: TureenError | undefined): void {
    if (this.#result) return;
    // libsoup finds its stream closed, and winds up.
    cut(this.#stream);
    this.#finish({ code: ABNORMAL, reason: '', wasClean: false, ...error && { error } });
  }

  #finish(result: CloseResult): void {
    this.#result = result;
    this.#state = 'closed';
    this.#watchSilence();
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
    this.#drain.end(this.#wasAllSent() ? undefined : this.#unsent());
    this.#inbox.replay();
    this.#inbox.end(result.error);
    if (result.error) this.emit('error', result.error);
    this.emit('notify', 'state');
    this.#closed.resolve(result);
    this.emit('closed', result);
    this.end(result.error);
  }

  #isNativeOpen(): boolean {
    return !this.#result && this.#native.get_state() === Soup.WebsocketState.OPEN;
  }

  /** Starts, restarts or stops the watch, to suit the settings and the state. */
  #watchSilence(): void {
    this.#silenceWatch?.stop();
    const wanted = this.#state === 'open' && this.#pongTimeout > 0 && this.keepaliveInterval > 0;
    this.#silenceWatch = wanted
      ? new SilenceWatch(this.#stream, this.#drain, this.keepaliveInterval, this.#pongTimeout, () => { this.#abandon(this.#silent()); })
      : undefined;
  }

  #tooBig(cause?: TureenError['cause']): TureenError {
    const limit = Math.min(this.#maxMessageSize, this.maxIncomingPayloadSize);
    return new TureenError('too-big', `The peer sent a message or a frame of more than ${limit} bytes. See maxMessageSize`, { cause });
  }

  #silent(cause?: TureenError['cause']): TureenError {
    return new TureenError('timeout', `The peer did not answer a ping within ${this.#pongTimeout} s`, { cause });
  }

  #wasAllSent(): boolean {
    return this.#result?.wasClean === true && this.#drain.isEmpty;
  }

  #unsent(): TureenError {
    return this.#result?.error ?? new TureenError('invalid-state', 'The connection ended before all was known to be sent');
  }

  static {
    addDisposal(this.prototype, function () { return this.close(); });
  }
}
