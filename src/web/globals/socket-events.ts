// Defines CloseEvent and ErrorEvent for a WebSocket. Node 20 lacks them, as GJS does.

import { Event } from './classes.js';
import { defineInterface, toDictionary, toScalars, toText, toUnsignedShort } from './idl.js';
import { real } from './real.js';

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

/** Returns the runtime's class of this name if it extends our Event, and otherwise `own`. */
function orOwn<T>(name: string, own: T): T {
  const type: unknown = Reflect.get(real, name);
  return typeof type === 'function' && type.prototype instanceof Event ? (type as T) : own;
}

export const CloseEvent = orOwn('CloseEvent', OwnCloseEvent);
export type CloseEvent = OwnCloseEvent;
export const ErrorEvent = orOwn('ErrorEvent', OwnErrorEvent);
export type ErrorEvent = OwnErrorEvent;
