import { Aborter } from '../base/abort.js';
import { beginTask } from '../base/catch-up.js';
import * as check from '../base/check.js';
import type { Binary } from '../base/check.js';
import { abortError, ignore } from '../base/errors.js';
import { TureenError } from '../runtime/error.js';
import type { SessionChoice } from '../soup/http/default-client.js';
import { asWebsocketHref, hrefOf, type UrlLike } from '../soup/url.js';
import type { CloseResult } from '../soup/websocket/close.js';
import { canStopInflating } from '../soup/websocket/companion.js';
import {
  checkRequest,
  connect,
  type ConnectOptions,
  connectOptions,
} from '../soup/websocket/connect.js';
import type { WebsocketConnection } from '../soup/websocket/connection.js';
import type { Message } from '../soup/websocket/message.js';
import { DOMException, Event, MessageEvent } from './dom.js';
import { defineHandler, type Handler } from './handlers.js';
import { defineInterface, isObject, itemsOf, needArguments, toScalars, toText } from './idl.js';
import { CloseEvent, ErrorEvent, type WebSocketEventMap } from './socket-events.js';
import { SocketTarget } from './socket-target.js';

/** The constructor's third argument, which is not standard. It takes the options of `connect`. */
export interface WebSocketOptions
  extends Omit<ConnectOptions, 'protocols' | 'signal'>, SessionChoice {}

interface BlobLike {
  readonly size: number;
  arrayBuffer(): Promise<ArrayBuffer>;
}

const STATES = { CONNECTING: 0, OPEN: 1, CLOSING: 2, CLOSED: 3 } as const;
const { CONNECTING, OPEN, CLOSING, CLOSED } = STATES;

/** The key of the method that returns the Blob class, if there is one. */
export const BLOB_CLASS = Symbol('blobClass');

export type Protocols =
  string | Iterable<string> | (WebSocketOptions & { protocols?: string | Iterable<string> });

/** Returns the options of `connect` that the constructor's second and third arguments stand for. */
function toConnectOptions(
  second: Protocols | null,
  third: unknown,
): ConnectOptions & SessionChoice & { protocols: string[] } {
  const isInit = isObject(second) ? !(Symbol.iterator in second) : !second && second !== '';
  const given = { ...(third as object), ...(isInit ? (second as object) : { protocols: second }) };
  const { protocols = [], session } = given as SessionChoice & { protocols?: unknown };
  // Libraries pass options meant for other implementations here, so unknown ones are ignored.
  const known = Object.entries(given).filter(([name]) => connectOptions().includes(name as never));
  const defaults: ConnectOptions = {};
  if (canStopInflating()) defaults.compression = true;
  return {
    ...defaults,
    ...Object.fromEntries(known),
    protocols: (itemsOf(protocols) ?? [protocols]).map(toText),
    session,
  };
}

function sizeOf(message: Message): number {
  return typeof message === 'string' && /[^\0-\x7f]/.test(message)
    ? new TextEncoder().encode(message).length
    : message.length;
}

/** The standard (WHATWG) WebSocket, over a Tureen connection. */
export class WebSocket extends SocketTarget {
  declare static readonly CONNECTING: 0;
  declare static readonly OPEN: 1;
  declare static readonly CLOSING: 2;
  declare static readonly CLOSED: 3;
  declare readonly CONNECTING: 0;
  declare readonly OPEN: 1;
  declare readonly CLOSING: 2;
  declare readonly CLOSED: 3;

  declare onopen: Handler<WebSocket, WebSocketEventMap['open']>;
  declare onmessage: Handler<WebSocket, WebSocketEventMap['message']>;
  declare onerror: Handler<WebSocket, WebSocketEventMap['error']>;
  declare onclose: Handler<WebSocket, WebSocketEventMap['close']>;

  readonly #url: string;
  readonly #aborter = new Aborter();
  #socket: WebsocketConnection | undefined;
  #state: 0 | 1 | 2 | 3 = CONNECTING;
  #binaryType: 'blob' | 'arraybuffer' = this[BLOB_CLASS]() ? 'blob' : 'arraybuffer';
  #buffered = 0;
  /** The bytes to subtract from `#buffered` when the pending drain resolves. */
  #draining = 0;
  /** The sends that wait, in order, behind a Blob that is being read. */
  #backlog: Promise<void> | undefined;

  /** The second argument may also be an object with `protocols` and the options. */
  constructor(url: UrlLike, protocols: Protocols = [], options?: WebSocketOptions | null) {
    super();
    const { session, ...all } = { ...toConnectOptions(protocols, options), signal: this.#aborter };
    try {
      if ((typeof url === 'string' ? url : url.href).includes('#')) {
        throw new Error('A WebSocket URL cannot have a fragment');
      }
      const request = checkRequest(url, all);
      const names = request.protocols?.map(name => name.toLowerCase()) ?? [];
      if (new Set(names).size < names.length) throw new Error('A subprotocol is named twice');
      this.#url = asWebsocketHref(hrefOf(request.url));
    } catch (error) {
      throw new DOMException((error as Error).message, 'SyntaxError');
    }
    connect(url, { ...all, session }).then(
      socket => this.#onOpen(socket, all.protocols.length > 0),
      (error: unknown) =>
        this.#onClosed({ code: 1006, reason: '', wasClean: false }, error as Error),
    );
  }

  get url(): string {
    return this.#url;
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
    if (type === 'blob' && !this[BLOB_CLASS]()) {
      throw new DOMException('This runtime has no Blob', 'NotSupportedError');
    }
    if (['blob', 'arraybuffer'].includes(type)) this.#binaryType = type;
  }

  send(data: string | Binary | BlobLike): void {
    needArguments('send', 1, arguments.length);
    if (this.#state === CONNECTING) {
      throw new DOMException('The WebSocket is still connecting', 'InvalidStateError');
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

  close(status?: number, reason?: string): void {
    const code = status === undefined ? status : Math.round(status);
    if (code !== undefined && code !== 1000 && !(code >= 3000 && code <= 4999)) {
      throw new DOMException(
        `The close code must be 1000 or from 3000 to 4999, not ${code}`,
        'InvalidAccessError',
      );
    }
    const text = toScalars(reason ?? '');
    if (sizeOf(text) > 123 || text.includes('\0')) {
      throw new DOMException(
        'The close reason can have at most 123 bytes, and no NUL',
        'SyntaxError',
      );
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
    socket.on('message', message => this.#onMessage(message, origin));
    void socket.closed.then(result => this.#onClosed(result, result.error));
    this.dispatchEvent(new Event('open'));
  }

  #onMessage(message: Message, origin: string | undefined): void {
    beginTask(this);
    if (this.#state !== OPEN) return;
    this.dispatchEvent(new MessageEvent('message', { data: this.#dataOf(message), origin }));
  }

  #dataOf(message: Message): unknown {
    if (typeof message === 'string') return message;
    const BlobClass = this.#binaryType === 'blob' && this[BLOB_CLASS]();
    return BlobClass ? new BlobClass([message]) : message.buffer;
  }

  #onClosed({ code, reason, wasClean }: CloseResult, error: Error | undefined): void {
    this.#state = CLOSED;
    if (error) this.dispatchEvent(new ErrorEvent('error', { error, message: error.message }));
    this.dispatchEvent(new CloseEvent('close', { code, reason, wasClean }));
    this.releaseSignals();
  }

  /** @internal */
  protected [BLOB_CLASS](): (new (parts: Uint8Array[]) => unknown) | null {
    return typeof Blob === 'function' ? Blob : null;
  }

  static {
    defineInterface(this, 'WebSocket', STATES);
    for (const type of ['open', 'message', 'error', 'close']) defineHandler(this.prototype, type);
  }
}
