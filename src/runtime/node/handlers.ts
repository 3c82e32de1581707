// Signal handlers. node-gtk keeps every handler that an object has had, for the object's life.

import type GObjectTypes from '@girs/gobject-2.0';
import type { Callback } from '../callback.js';
import type { Runtime } from '../runtime.js';
import { Gio, GObject } from './gi.js';

/** The handlers of one signal of one object, which share one native handler. */
interface Group {
  handlers: Set<Callback>;
  disconnect: () => void;
}

const groups = new WeakMap<object, Map<string, Group>>();
/** What `listen` has connected, so that the collector leaves it. */
const rooted = new Set<[object, Callback]>();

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

/** Connecting and calling a native handler is slow in node-gtk. */
function newGroup(object: object, signal: string, after: boolean | undefined): Group {
  const handlers = new Set<Callback>();
  function callAll(...args: never[]): unknown {
    let result;
    for (const handler of [...handlers]) if (handlers.has(handler)) result = handler(...args);
    return result;
  }
  return { handlers, disconnect: connect(object, signal, callAll, after) };
}

export const listen: Runtime['listen'] = (object, signal, handler, after) => {
  const key = after ? `after ${signal}` : signal;
  const known = groups.get(object) ?? new Map<string, Group>();
  const group = known.get(key) ?? newGroup(object, signal, after);
  const root: [object, Callback] = [object, (...args) => handler(...args)];
  groups.set(object, known.set(key, group));
  group.handlers.add(root[1]);
  rooted.add(root);
  return () => {
    if (!rooted.delete(root)) return;
    group.handlers.delete(root[1]);
    // One cancellable may be watched by any number of calls in turn, so its handler stays.
    if (group.handlers.size > 0 || object instanceof Gio.Cancellable) return;
    known.delete(key);
    group.disconnect();
  };
};
