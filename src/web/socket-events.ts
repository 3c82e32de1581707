// The events of a WebSocket.

import { builtInCloseEvent, builtInErrorEvent, Event, type MessageEvent } from './dom.js';
import { defineInterface, toDictionary, toScalars, toText, toUnsignedShort } from './idl.js';

type EventInit = NonNullable<ConstructorParameters<typeof Event>[1]>;

class OwnCloseEvent extends Event {
  readonly #code: number;
  readonly #reason: string;
  readonly #wasClean: boolean;

  constructor(
    type: string,
    init?: EventInit & { code?: number; reason?: string; wasClean?: boolean },
  ) {
    super(type, init);
    const { code = 0, reason = '', wasClean } = toDictionary(init);
    this.#code = toUnsignedShort(code);
    this.#reason = toScalars(reason);
    this.#wasClean = !!wasClean;
  }

  get code(): number {
    return this.#code;
  }

  get reason(): string {
    return this.#reason;
  }

  get wasClean(): boolean {
    return this.#wasClean;
  }

  static {
    defineInterface(this, 'CloseEvent');
  }
}

class OwnErrorEvent extends Event {
  readonly #message: string;
  readonly #error: unknown;

  constructor(type: string, init?: EventInit & { message?: string; error?: unknown }) {
    super(type, init);
    const { message = '', error } = toDictionary(init);
    this.#message = toText(message);
    this.#error = error;
  }

  get message(): string {
    return this.#message;
  }

  get error(): unknown {
    return this.#error;
  }

  static {
    defineInterface(this, 'ErrorEvent');
  }
}

export const CloseEvent = (builtInCloseEvent ?? OwnCloseEvent) as typeof OwnCloseEvent;
export type CloseEvent = OwnCloseEvent;
export const ErrorEvent = (builtInErrorEvent ?? OwnErrorEvent) as typeof OwnErrorEvent;
export type ErrorEvent = OwnErrorEvent;

export type WebSocketEvent = Event;
export type WebSocketCloseEvent = CloseEvent;

/** `data` is a string for a text message, and otherwise has the type that `binaryType` names. */
export type WebSocketMessageEvent = MessageEvent;

/** The standard error event has no details. This one has those of the `ws` package. */
export type WebSocketErrorEvent = ErrorEvent & { readonly error: Error };

export interface WebSocketEventMap {
  open: WebSocketEvent;
  message: WebSocketMessageEvent;
  error: WebSocketErrorEvent;
  close: WebSocketCloseEvent;
}
