import { Aborter } from '../base/abort.js';
import * as check from '../base/check.js';
import type { Binary } from '../base/check.js';
import { abortError, ignore } from '../base/errors.js';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import { connectOn, type SessionChoice } from '../soup/session/shared.js';
import { asWebsocketHref, hrefOf, type UrlLike } from '../soup/url.js';
import type { CloseResult } from '../soup/websocket/close.js';
import { checkRequest, type ConnectOptions, connectOptions } from '../soup/websocket/connect.js';
import type { WebsocketConnection } from '../soup/websocket/connection.js';
import type { Message } from '../soup/websocket/message.js';
import { type Handler, Target, WebSocketEvent, type WebSocketEventMap } from './events.js';

/** The constructor's third argument, which is not standard. It takes the options of `connect`. */
export interface WebSocketOptions
  extends Omit<ConnectOptions, 'protocols' | 'signal'>, SessionChoice {}

interface BlobLike {
  readonly size: number;
  arrayBuffer(): Promise<ArrayBuffer>;
}

const STATES = { CONNECTING: 0, OPEN: 1, CLOSING: 2, CLOSED: 3 } as const;
const { CONNECTING, OPEN, CLOSING, CLOSED } = STATES;

const LEGACY_CODES = {
  NotSupportedError: 9,
  InvalidStateError: 11,
  SyntaxError: 12,
  InvalidAccessError: 15,
};

/**
 * Creates a DOMException. GJS has no such class, so there it is an Error with the same name and
 * code.
 */
function domError(name: keyof typeof LEGACY_CODES, message: string): Error {
  if (typeof DOMException === 'function') return new DOMException(message, name);
  return Object.assign(new Error(message), { name, code: LEGACY_CODES[name] });
}

const hasBlobs = (): boolean => typeof Blob === 'function';

/** The standard converts any other value to a string. */
function toText(value: unknown): string {
  return String(value);
}

function sizeOf(message: Message): number {
  return typeof message === 'string' && /[^\0-\x7f]/.test(message)
    ? new TextEncoder().encode(message).length
    : message.length;
}

/** The standard (WHATWG) WebSocket, over a Tureen connection. */
export class WebSocket extends Target {
  declare static readonly CONNECTING: 0;
  declare static readonly OPEN: 1;
  declare static readonly CLOSING: 2;
  declare static readonly CLOSED: 3;
  declare readonly CONNECTING: 0;
  declare readonly OPEN: 1;
  declare readonly CLOSING: 2;
  declare readonly CLOSED: 3;

  readonly url: string;
  readonly #aborter = new Aborter();
  #socket: WebsocketConnection | undefined;
  #state: 0 | 1 | 2 | 3 = CONNECTING;
  #binaryType: 'blob' | 'arraybuffer' = hasBlobs() ? 'blob' : 'arraybuffer';
  #buffered = 0;
  /** The bytes to subtract from `#buffered` when the pending drain resolves. */
  #draining = 0;
  /** The sends that wait, in order, behind a Blob that is being read. */
  #backlog: Promise<void> | undefined;

  constructor(
    url: UrlLike,
    protocols: string | readonly string[] = [],
    options?: WebSocketOptions | null,
  ) {
    super();
    // Libraries pass options meant for other implementations here, so unknown ones are ignored.
    const { session, ...rest } = { ...options };
    const known = Object.entries(rest).filter(([name]) => connectOptions().includes(name as never));
    const all = {
      // <companion>
      // Only the companion can stop an oversized message while it is being inflated.
      compression: runtime.loadCompanion('TureenSoup') !== null,
      // </companion>
      ...Object.fromEntries(known),
      protocols,
      signal: this.#aborter,
    };
    try {
      if ((typeof url === 'string' ? url : url.href).includes('#')) {
        throw new Error('A WebSocket URL cannot have a fragment');
      }
      const request = checkRequest(url, all);
      const names = request.protocols?.map(name => name.toLowerCase()) ?? [];
      if (new Set(names).size < names.length) throw new Error('A subprotocol is named twice');
      this.url = asWebsocketHref(hrefOf(request.url));
    } catch (error) {
      throw domError('SyntaxError', (error as Error).message);
    }
    connectOn(session, url, all).then(
      socket => this.#onOpen(socket, protocols?.length > 0),
      (error: unknown) =>
        this.#onClosed({ code: 1006, reason: '', wasClean: false }, error as Error),
    );
  }

  get readyState(): 0 | 1 | 2 | 3 {
    return this.#state === OPEN && this.#socket?.state !== 'open' ? CLOSING : this.#state;
  }

  get protocol(): string {
    return this.#socket?.protocol ?? '';
  }

  /** The extension's name. libsoup does not keep its parameters. */
  get extensions(): string {
    return this.#socket?.compression ? 'permessage-deflate' : '';
  }

  /**
   * The bytes sent since the outgoing queue was last seen empty. This is an upper bound, since
   * libsoup does not report the queue's size.
   */
  get bufferedAmount(): number {
    return this.#buffered;
  }

  /**
   * The type of binary messages. Where there is no Blob, as on GJS, the default is `arraybuffer`
   * and setting `blob` throws.
   */
  get binaryType(): 'blob' | 'arraybuffer' {
    return this.#binaryType;
  }

  set binaryType(type: 'blob' | 'arraybuffer') {
    if (type === 'blob' && !hasBlobs()) {
      throw domError('NotSupportedError', 'This runtime has no Blob');
    }
    if (['blob', 'arraybuffer'].includes(type)) this.#binaryType = type;
  }

  get onopen(): Handler<WebSocketEventMap['open']> | null {
    return this.getHandler('open');
  }
  set onopen(handler: Handler<WebSocketEventMap['open']> | null) {
    this.setHandler('open', handler);
  }
  get onmessage(): Handler<WebSocketEventMap['message']> | null {
    return this.getHandler('message');
  }
  set onmessage(handler: Handler<WebSocketEventMap['message']> | null) {
    this.setHandler('message', handler);
  }
  get onerror(): Handler<WebSocketEventMap['error']> | null {
    return this.getHandler('error');
  }
  set onerror(handler: Handler<WebSocketEventMap['error']> | null) {
    this.setHandler('error', handler);
  }
  get onclose(): Handler<WebSocketEventMap['close']> | null {
    return this.getHandler('close');
  }
  set onclose(handler: Handler<WebSocketEventMap['close']> | null) {
    this.setHandler('close', handler);
  }

  send(data: string | Binary | BlobLike): void {
    if (this.#state === CONNECTING) {
      throw domError('InvalidStateError', 'The WebSocket is still connecting');
    }
    const blob =
      typeof (data as Partial<BlobLike> | null | undefined)?.arrayBuffer === 'function'
        ? (data as BlobLike)
        : null;
    const message = blob ? '' : (check.bytesOf(data) ?? toText(data));
    const size = blob?.size ?? sizeOf(message);
    // As the standard requires, data sent after closing has begun is counted and dropped.
    this.#buffered += size;
    if (this.readyState !== OPEN) return;
    if (!blob && !this.#backlog) {
      this.#transmit(message, size);
      return;
    }
    const copy = typeof message === 'string' ? message : new Uint8Array(message);
    this.#enqueue(async () => {
      this.#transmit(blob ? new Uint8Array(await blob.arrayBuffer()) : copy, size);
    });
  }

  close(code?: number, reason?: string): void {
    if (
      code !== undefined &&
      code !== 1000 &&
      !(Number.isInteger(code) && code >= 3000 && code <= 4999)
    ) {
      throw domError(
        'InvalidAccessError',
        `The close code must be 1000 or from 3000 to 4999, not ${code}`,
      );
    }
    const text = toText(reason ?? '');
    if (sizeOf(text) > 123 || text.includes('\0')) {
      throw domError('SyntaxError', 'The close reason can have at most 123 bytes, and no NUL');
    }
    if (this.readyState >= CLOSING) return;
    this.#state = CLOSING;
    const socket = this.#socket;
    const close = async (): Promise<void> => {
      await socket?.close(code ?? (text === '' ? null : 1000), text);
    };
    if (!socket) this.#aborter.abort(abortError('The WebSocket was closed before it opened'));
    else if (this.#backlog) this.#enqueue(close);
    else void close();
  }

  #enqueue(job: () => Promise<void>): void {
    const backlog: Promise<void> = (this.#backlog ?? Promise.resolve())
      .then(job)
      .catch(() => this.#socket?.destroy())
      .then(() => {
        if (this.#backlog === backlog) this.#backlog = undefined;
      });
    this.#backlog = backlog;
  }

  #transmit(message: Message, size: number): void {
    if (this.#socket?.state !== 'open') return;
    this.#socket.send(message);
    const first = this.#draining === 0;
    this.#draining += size;
    if (!first || size === 0) return;
    this.#socket.drain().then(() => {
      this.#buffered -= this.#draining;
      this.#draining = 0;
    }, ignore);
  }

  #onOpen(socket: WebsocketConnection, wantsProtocol: boolean): void {
    if (this.#state !== CONNECTING || (wantsProtocol && socket.protocol === null)) {
      socket.destroy();
      void socket.closed.then(result =>
        this.#onClosed(
          result,
          (this.#aborter.reason as Error | undefined) ??
            new TureenError('handshake', 'The server chose none of the subprotocols', {
              status: 101,
            }),
        ),
      );
      return;
    }
    this.#socket = socket;
    this.#state = OPEN;
    const origin = /^[^/]*\/\/[^/]*/.exec(socket.uri)?.[0];
    socket.on('message', message => {
      if (this.#state === OPEN) this.#fire('message', { data: this.#dataOf(message), origin });
    });
    void socket.closed.then(result => this.#onClosed(result, result.error));
    this.#fire('open', {});
  }

  #dataOf(message: Message): unknown {
    if (typeof message === 'string') return message;
    return this.#binaryType === 'blob' ? new Blob([message]) : message.buffer;
  }

  #onClosed({ code, reason, wasClean }: CloseResult, error: Error | undefined): void {
    this.#state = CLOSED;
    if (error) this.#fire('error', { error, message: error.message });
    this.#fire('close', { code, reason, wasClean });
  }

  #fire(type: keyof WebSocketEventMap, detail: object): void {
    this.dispatchEvent(Object.assign(new WebSocketEvent(type), detail));
  }

  static {
    for (const [name, value] of Object.entries(STATES)) {
      for (const holder of [this, this.prototype]) {
        Object.defineProperty(holder, name, { value, enumerable: true });
      }
    }
  }
}
