// Defines event handler properties such as `onmessage`.

import { isObject } from './idl.js';

export type Handler<Target, Event> = ((this: Target, event: Event) => unknown) | null;

interface Target {
  addEventListener(type: string, listener: (event: unknown) => unknown): void;
  removeEventListener(type: string, listener: (event: unknown) => unknown): void;
}

/** A handler keeps its place among the listeners when it is replaced. */
export function defineHandler(prototype: Target, type: string): void {
  const handlers = new WeakMap<Target, object>();
  const listeners = new WeakMap<Target, (event: unknown) => unknown>();

  function listenerOf(target: Target): (event: unknown) => unknown {
    const listener =
      listeners.get(target) ??
      ((event: unknown): unknown => {
        const handler = handlers.get(target);
        return typeof handler === 'function' ? handler.call(target, event) : undefined;
      });
    listeners.set(target, listener);
    return listener;
  }

  Object.defineProperty(prototype, `on${type}`, {
    enumerable: true,
    configurable: true,
    get(this: Target) {
      return handlers.get(this) ?? null;
    },
    set(this: Target, handler: unknown) {
      if (isObject(handler)) {
        handlers.set(this, handler);
        this.addEventListener(type, listenerOf(this));
      } else if (handlers.delete(this)) this.removeEventListener(type, listenerOf(this));
    },
  });
}
