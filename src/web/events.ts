// The subset of DOM events that a WebSocket needs, since GJS has no EventTarget. Node gets the same
// classes, so that both runtimes behave alike.

import { isAborted, type Signal, watch } from '../base/abort.js';
import { callSafely } from '../base/errors.js';

export class WebSocketEvent {
  readonly type: string;
  readonly bubbles = false;
  readonly cancelable = false;
  readonly defaultPrevented = false;
  target: object | null = null;
  currentTarget: object | null = null;
  /** @internal */
  stopped = false;

  constructor(type: string) {
    this.type = type;
  }

  stopImmediatePropagation(): void {
    this.stopped = true;
  }

  stopPropagation(): void {
    // These events have no tree to propagate through.
  }

  preventDefault(): void {
    // None of these events can be cancelled.
  }
}

export interface WebSocketMessageEvent extends WebSocketEvent {
  /** A string for a text message. A binary message has the type that `binaryType` names. */
  readonly data: unknown;
  readonly origin: string;
}

export interface WebSocketCloseEvent extends WebSocketEvent {
  readonly code: number;
  readonly reason: string;
  readonly wasClean: boolean;
}

/** The standard error event has no details. These two fields match those of the `ws` package. */
export interface WebSocketErrorEvent extends WebSocketEvent {
  readonly error: Error;
  readonly message: string;
}

export interface WebSocketEventMap {
  open: WebSocketEvent;
  message: WebSocketMessageEvent;
  error: WebSocketErrorEvent;
  close: WebSocketCloseEvent;
}

export type Handler<Event> = (event: Event) => unknown;
type Listener<Event> = Handler<Event> | { handleEvent: Handler<Event> };

interface Entry {
  type: string;
  listener: Listener<never>;
  capture: boolean;
  once: boolean;
  unwatch: () => void;
}

function captures(options: boolean | { capture?: boolean } | undefined): boolean {
  return typeof options === 'boolean' ? options : (options?.capture ?? false);
}

export class Target {
  readonly #entries = new Set<Entry>();
  readonly #handlers = new Map<string, { handler: Handler<never>; listener: Handler<never> }>();

  addEventListener<Type extends keyof WebSocketEventMap>(
    type: Type,
    listener: Listener<WebSocketEventMap[Type]> | null,
    options?: boolean | { capture?: boolean; once?: boolean; signal?: Signal },
  ): void {
    const { once = false, signal } = typeof options === 'object' ? options : {};
    if (!listener || isAborted(signal) || this.#find(type, listener, captures(options))) return;
    const entry: Entry = {
      type,
      listener,
      capture: captures(options),
      once,
      unwatch: watch({ signal }, () => this.#remove(entry)),
    };
    this.#entries.add(entry);
  }

  removeEventListener<Type extends keyof WebSocketEventMap>(
    type: Type,
    listener: Listener<WebSocketEventMap[Type]> | null,
    options?: boolean | { capture?: boolean },
  ): void {
    this.#remove(this.#find(type, listener, captures(options)));
  }

  dispatchEvent(event: { type: string }): boolean {
    if (event instanceof WebSocketEvent) event.target = event.currentTarget = this;
    for (const entry of [...this.#entries]) {
      if (entry.type !== event.type || !this.#entries.has(entry)) continue;
      if (entry.once) this.#remove(entry);
      const { listener } = entry;
      callSafely(
        () =>
          typeof listener === 'function'
            ? listener.call(this, event as never)
            : listener.handleEvent(event as never),
        [],
      );
      if (event instanceof WebSocketEvent && event.stopped) break;
    }
    return true;
  }

  /** @internal */
  protected getHandler<Type extends keyof WebSocketEventMap>(
    type: Type,
  ): Handler<WebSocketEventMap[Type]> | null {
    return (
      (this.#handlers.get(type)?.handler as Handler<WebSocketEventMap[Type]> | undefined) ?? null
    );
  }

  /** @internal An `on...` handler keeps its place among the listeners when it is replaced. */
  protected setHandler<Type extends keyof WebSocketEventMap>(
    type: Type,
    handler: Handler<WebSocketEventMap[Type]> | null,
  ): void {
    const listener =
      (this.#handlers.get(type)?.listener as Handler<WebSocketEventMap[Type]> | undefined) ??
      (event => this.getHandler(type)?.call(this, event));
    if (typeof handler === 'function') {
      this.#handlers.set(type, { handler, listener });
      this.addEventListener(type, listener);
    } else {
      this.#handlers.delete(type);
      this.removeEventListener(type, listener);
    }
  }

  #find(type: string, listener: unknown, capture: boolean): Entry | undefined {
    return [...this.#entries].find(
      entry => entry.type === type && entry.listener === listener && entry.capture === capture,
    );
  }

  #remove(entry: Entry | undefined): void {
    entry?.unwatch();
    if (entry) this.#entries.delete(entry);
  }
}
