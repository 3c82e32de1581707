// Connects signal handlers. node-gtk keeps every handler, even once disconnected, for as long as
// its object lives.

import type GObjectTypes from '@girs/gobject-2.0';
import type { Callback } from '../callback.js';
import type { Runtime } from '../runtime.js';
import { GObject } from './gi.js';

/** Maps each object and signal to the handlers of `listen`, which share one native handler. */
const groups = new WeakMap<object, Map<string, Set<Callback>>>();
/** Keeps the objects and handlers of `listen` from being garbage-collected. */
const rooted = new Set<[object, Callback]>();

export function connect(
  object: object,
  signal: string,
  handler: Callback | undefined,
  after = false,
): () => void {
  const relay = (...args: never[]): unknown => handler?.(...args);
  // Cancellable, Socket and Server shadow `connect` or `disconnect`, so GObject's are used.
  const methods = GObject.Object.prototype as unknown as {
    connect(signal: string, handler: Callback, after: boolean): number;
  };
  const id = methods.connect.call(object, signal, relay, after);
  return () => {
    // node-gtk keeps the relay, so the relay must let go of the handler.
    handler = undefined;
    if (GObject.signal_handler_is_connected(object as GObjectTypes.Object, id)) {
      GObject.Object.prototype.disconnect.call(object, id);
    }
  };
}

/**
 * Shares one native handler, because node-gtk is slow to connect and call each one. That handler
 * stays connected, since node-gtk would keep it anyway, and the object may be watched again.
 */
function newGroup(object: object, signal: string, after: boolean | undefined): Set<Callback> {
  const handlers = new Set<Callback>();
  function callAll(...args: never[]): unknown {
    let result;
    for (const handler of [...handlers]) if (handlers.has(handler)) result = handler(...args);
    return result;
  }
  connect(object, signal, callAll, after);
  return handlers;
}

export const listen: Runtime['listen'] = (object, signal, handler, after) => {
  const key = after ? `after ${signal}` : signal;
  const known = groups.get(object) ?? new Map<string, Set<Callback>>();
  const handlers = known.get(key) ?? newGroup(object, signal, after);
  const root: [object, Callback] = [object, (...args) => handler(...args)];
  groups.set(object, known.set(key, handlers));
  handlers.add(root[1]);
  rooted.add(root);
  return () => {
    rooted.delete(root);
    handlers.delete(root[1]);
  };
};
