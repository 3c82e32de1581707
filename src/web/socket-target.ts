import { isAborted, type Signal, watch } from '../base/abort.js';
import { callSafely } from '../base/errors.js';
import { type Event, EventTarget } from './dom.js';
import { toListenerOptions } from './idl.js';
import type { WebSocketEventMap } from './socket-events.js';

type EventOf<Type> = Type extends keyof WebSocketEventMap ? WebSocketEventMap[Type] : Event;
type Callback<Fired> = { call(event: Fired): unknown }['call'];
type Listener<Fired> = Callback<Fired> | { handleEvent: Callback<Fired> };

interface ListenerOptions {
  capture?: boolean;
  once?: boolean;
  passive?: boolean;
  signal?: Signal;
}

const guards = new WeakMap<object, Callback<Event>>();

/** Returns a function that calls `listener`, and logs what it throws. */
function guarded(listener: Listener<never>): Callback<Event> {
  function guard(this: unknown, event: Event): void {
    const call = (): unknown =>
      typeof listener === 'function'
        ? listener.call(this, event as never)
        : listener.handleEvent(event as never);
    callSafely(call, []);
  }
  const known = guards.get(listener) ?? guard;
  guards.set(listener, known);
  return known;
}

/** An EventTarget that takes any of Tureen's signals, and whose listeners cannot end the process. */
export class SocketTarget extends EventTarget {
  readonly #unwatchers: (() => void)[] = [];

  override addEventListener<Type extends string>(
    type: Type,
    listener: Listener<EventOf<Type>> | null,
    options?: boolean | ListenerOptions,
  ): void {
    const { signal, ...rest } = toListenerOptions(options);
    if (!listener || isAborted(signal)) return;
    super.addEventListener(type, guarded(listener), rest);
    const remove = (): void => this.removeEventListener(type, listener, rest);
    if (signal) this.#unwatchers.push(watch({ signal }, remove));
  }

  override removeEventListener<Type extends string>(
    type: Type,
    listener: Listener<EventOf<Type>> | null,
    options?: boolean | { capture?: boolean },
  ): void {
    if (listener) super.removeEventListener(type, guarded(listener), toListenerOptions(options));
  }

  /** @internal Lets go of the listeners' signals, which may outlive the socket by far. */
  protected releaseSignals(): void {
    for (const unwatch of this.#unwatchers.splice(0)) unwatch();
  }
}
