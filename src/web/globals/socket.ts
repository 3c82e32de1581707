// The WebSocket of `tureen/web`, with the DOM's own classes and conversions around it.

import type { Binary } from '../../base/check.js';
import { soon } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import type { Session } from '../../soup/session/session.js';
import { sharedClient } from '../../soup/session/default-client.js';
import { type ConnectOptions, connectWith } from '../../soup/websocket/connect.js';
import { WebSocket as Plain, type WebSocketOptions } from '../websocket.js';
import { Blob, DOMException, Event, EventTarget, MessageEvent, URL } from './classes.js';
import { defineHandler, type Handler } from './handlers.js';
import { defineInterface, isObject, itemsOf, needArguments, toScalars, toText } from './idl.js';
import { chosenClient } from './session.js';
import { CloseEvent, ErrorEvent } from './socket-events.js';

type Protocols = string | Iterable<string>;

type Init = WebSocketOptions & { protocols?: Protocols };

interface Events {
  open: Event;
  message: MessageEvent;
  error: ErrorEvent;
  close: CloseEvent;
}

type AddArguments = Parameters<EventTarget['addEventListener']>;

const chosenSession = {
  connect: async (url: string, options: ConnectOptions) =>
    await connectWith(chosenClient() ?? sharedClient(), url, options),
} as Session;

function withDomErrors<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    const { name, message, code } = error as Error & { code?: unknown };
    throw typeof code === 'number' ? new DOMException(message, name) : error;
  }
}

function toUrl(given: string): URL {
  if (!URL.canParse(given)) throw new DOMException('The URL does not parse', 'SyntaxError');
  const url = new URL(given);
  url.protocol = url.protocol.replace(/^http/, 'ws');
  return url;
}

export class WebSocket extends EventTarget {
  declare static readonly CONNECTING: 0;
  declare static readonly OPEN: 1;
  declare static readonly CLOSING: 2;
  declare static readonly CLOSED: 3;
  declare readonly CONNECTING: 0;
  declare readonly OPEN: 1;
  declare readonly CLOSING: 2;
  declare readonly CLOSED: 3;
  declare onopen: Handler<WebSocket, Event>;
  declare onmessage: Handler<WebSocket, MessageEvent>;
  declare onerror: Handler<WebSocket, ErrorEvent>;
  declare onclose: Handler<WebSocket, CloseEvent>;
  declare addEventListener: (<Type extends keyof Events>(
    type: Type,
    listener: (event: Events[Type]) => unknown,
    options?: AddArguments[2],
  ) => void) &
    ((...args: AddArguments) => void);

  readonly #url: string;
  readonly #plain: Plain;
  #binaryType: 'blob' | 'arraybuffer' = 'blob';
  #wantsMessages = true;
  #hasRunJobs = true;

  /** As on Node, the second argument may be an object with `protocols` and `headers`. */
  constructor(url: string | URL, protocols: Protocols | Init = [], options?: WebSocketOptions) {
    needArguments('WebSocket', 1, arguments.length);
    super();
    const isInit = isObject(protocols)
      ? !(Symbol.iterator in protocols)
      : !protocols && protocols !== '';
    const init: Init = { ...options, ...(isInit ? (protocols as object) : { protocols }) };
    const { protocols: offered = [], session = chosenSession } = init;
    const names = (itemsOf(offered) ?? [offered]).map(toText);

    this.#url = toUrl(toScalars(url)).href;
    this.#plain = withDomErrors(() => new Plain(this.#url, names, { ...init, session }));
    this.#plain.binaryType = 'arraybuffer';
    this.#plain.onopen = () => this.dispatchEvent(new Event('open'));
    this.#plain.onmessage = ({ data, origin }) =>
      this.#onMessage(data as string | ArrayBuffer, origin);
    this.#plain.onerror = ({ error, message }) =>
      this.dispatchEvent(new ErrorEvent('error', { error, message }));
    this.#plain.onclose = ({ code, reason, wasClean }) => {
      this.#wantsMessages = false;
      this.dispatchEvent(new CloseEvent('close', { code, reason, wasClean }));
    };
  }

  get url(): string {
    return this.#url;
  }

  get readyState(): 0 | 1 | 2 | 3 {
    return this.#plain.readyState;
  }

  get protocol(): string {
    return this.#plain.protocol;
  }

  get extensions(): string {
    return this.#plain.extensions;
  }

  get bufferedAmount(): number {
    return this.#plain.bufferedAmount;
  }

  get binaryType(): 'blob' | 'arraybuffer' {
    return this.#binaryType;
  }

  set binaryType(type: 'blob' | 'arraybuffer') {
    if (['blob', 'arraybuffer'].includes(type)) this.#binaryType = type;
  }

  send(data: string | Binary | Blob): void {
    needArguments('send', 1, arguments.length);
    withDomErrors(() => this.#plain.send(isObject(data) ? data : toText(data)));
  }

  close(code?: number, reason = ''): void {
    const rounded = code === undefined ? code : Math.round(code);
    withDomErrors(() => this.#plain.close(rounded, toScalars(reason)));
    this.#wantsMessages = false;
  }

  /** Dispatches each message as its own task, so code that awaited the last one has run by now. */
  #onMessage(message: string | ArrayBuffer, origin: string): void {
    if (!this.#hasRunJobs) runtime.runJobs();
    if (!this.#wantsMessages) return;
    this.#hasRunJobs = false;
    soon(() => (this.#hasRunJobs = true));
    const isBlob = typeof message !== 'string' && this.#binaryType === 'blob';
    const data = isBlob ? new Blob([message]) : message;
    this.dispatchEvent(new MessageEvent('message', { data, origin }));
  }

  static {
    defineInterface(this, 'WebSocket', { CONNECTING: 0, OPEN: 1, CLOSING: 2, CLOSED: 3 });
    for (const type of ['open', 'message', 'error', 'close']) defineHandler(this.prototype, type);
  }
}
