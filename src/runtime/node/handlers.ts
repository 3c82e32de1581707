// Signal handlers. node-gtk keeps every handler that an object has had, for the object's life.

import type GioTypes from '@girs/gio-2.0';
import type GObjectTypes from '@girs/gobject-2.0';
import type { Callback, Runtime } from '../runtime.js';
import { GObject, load } from './gi.js';

/** What `listen` has connected, so that the collector leaves it. */
const rooted = new Set<() => void>();
const cancelHandlers = new WeakMap<object, Set<Callback>>();

export function connect(
  object: object,
  signal: string,
  handler: Callback | undefined,
  after = false,
): () => void {
  const relay = (...args: never[]): unknown => handler?.(...args);
  // Cancellable, Socket and Server have a `connect` or `disconnect` of their own.
  const methods = GObject.Object.prototype as unknown as {
    connect(signal: string, handler: Callback, after: boolean): number;
  };
  const id = methods.connect.call(object, signal, relay, after);
  return () => {
    // The relay stays, so it must not refer to the handler any longer.
    handler = undefined;
    if (GObject.signal_handler_is_connected(object as GObjectTypes.Object, id)) {
      GObject.Object.prototype.disconnect.call(object, id);
    }
  };
}

/** One cancellable may be watched by any number of calls in turn, so they share one handler. */
function handlersOf(cancellable: object): Set<Callback> {
  const known = cancelHandlers.get(cancellable);
  if (known) return known;
  const handlers = new Set<Callback>();
  cancelHandlers.set(cancellable, handlers);
  connect(cancellable, 'cancelled', () => {
    for (const handler of [...handlers]) if (handlers.has(handler)) handler();
  });
  return handlers;
}

export const listen: Runtime['listen'] = (object, signal, handler, after) => {
  const isCancellable = object instanceof (load('Gio', '2.0') as typeof GioTypes).Cancellable;
  if (isCancellable) handlersOf(object).add(handler);
  const disconnect = isCancellable
    ? () => handlersOf(object).delete(handler)
    : connect(object, signal, handler, after);
  rooted.add(disconnect);
  return () => {
    if (rooted.delete(disconnect)) disconnect();
  };
};
