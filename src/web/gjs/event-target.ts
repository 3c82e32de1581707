import { callSafely } from '../../base/errors.js';
import { defineInterface, isObject, needArguments, toListenerOptions, toText } from '../idl.js';
import { DOMException } from './dom-exception.js';
import {
  type AddEventListenerOptions,
  type Dispatch,
  dispatchOf,
  type Event,
  type EventListener,
} from './event.js';

interface Entry {
  type: string;
  listener: EventListener;
  capture: boolean;
  once: boolean;
  passive: boolean;
  unwatch?: () => void;
}

/** The key of a method that is called with whether the target has listeners, after each change. */
export const ON_AUDIENCE = Symbol('onAudience');

export class EventTarget {
  readonly #entries = new Set<Entry>();

  /** @internal */
  protected [ON_AUDIENCE]?(hasListeners: boolean): void;

  addEventListener(
    type: string,
    listener: EventListener | null,
    options?: boolean | AddEventListenerOptions,
  ): void {
    needArguments('addEventListener', 2, arguments.length);
    const { capture, once, passive, signal } = toListenerOptions(options);
    if (signal !== undefined && typeof signal?.aborted !== 'boolean') {
      throw new TypeError('signal must be an AbortSignal');
    }
    if (this.#find(toText(type), listener, !!capture) || !listener || signal?.aborted) return;
    const entry: Entry = {
      type: toText(type),
      listener,
      capture: !!capture,
      once: !!once,
      passive: !!passive,
    };
    if (signal) {
      const remove = (): void => this.#remove(entry);
      signal.addEventListener('abort', remove);
      entry.unwatch = () => signal.removeEventListener('abort', remove);
    }
    this.#entries.add(entry);
    this[ON_AUDIENCE]?.(true);
  }

  removeEventListener(
    type: string,
    listener: EventListener | null,
    options?: boolean | { capture?: boolean },
  ): void {
    needArguments('removeEventListener', 2, arguments.length);
    const entry = this.#find(toText(type), listener, !!toListenerOptions(options).capture);
    if (entry) this.#remove(entry);
  }

  dispatchEvent(event: Event): boolean {
    const dispatch = dispatchOf(event);
    if (dispatch.current) {
      throw new DOMException('The event is being dispatched', 'InvalidStateError');
    }
    dispatch.target = dispatch.current = this;
    for (const capture of [true, false]) {
      if (!dispatch.isStopped) this.#invoke(event, dispatch, capture);
    }
    dispatch.current = null;
    dispatch.isStopped = dispatch.isStoppedAtOnce = dispatch.isPassive = false;
    return !event.defaultPrevented;
  }

  #invoke(event: Event, dispatch: Dispatch, capture: boolean): void {
    for (const entry of [...this.#entries]) {
      const { type, listener } = entry;
      if (type !== event.type || entry.capture !== capture || !this.#entries.has(entry)) continue;
      if (entry.once) this.#remove(entry);
      dispatch.isPassive = entry.passive;
      callSafely(
        () =>
          typeof listener === 'function' ? listener.call(this, event) : listener.handleEvent(event),
        [],
      );
      if (dispatch.isStoppedAtOnce) return;
    }
  }

  #find(type: string, listener: unknown, capture: boolean): Entry | undefined {
    if (listener !== null && listener !== undefined && !isObject(listener)) {
      throw new TypeError('A listener must be a function or an object');
    }
    for (const entry of this.#entries) {
      if (entry.type === type && entry.listener === listener && entry.capture === capture) {
        return entry;
      }
    }
    return undefined;
  }

  #remove(entry: Entry): void {
    entry.unwatch?.();
    this.#entries.delete(entry);
    this[ON_AUDIENCE]?.(this.#entries.size > 0);
  }

  static {
    defineInterface(this, 'EventTarget');
  }
}
