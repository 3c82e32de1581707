// Connects signal handlers. node-gtk keeps every handler, even once disconnected, for as long as
// its object lives.

import type GioTypes from '@girs/gio-2.0';
import type GObjectTypes from '@girs/gobject-2.0';
import type { Callback } from '../callback.js';
import { needsCompanion } from '../companion.js';
import type { Runtime } from '../runtime.js';
import { companion, Gio, GObject } from './gi.js';

/** Maps each object and signal to the handlers of `listen`, which share one native handler. */
const groups = new WeakMap<object, Map<string, Set<Callback>>>();
/** Keeps the objects and handlers of `listen` from being garbage-collected. */
const rooted = new Set<[object, Callback]>();

export const withoutBigint = (value: unknown): unknown =>
  typeof value === 'bigint' ? Number(value) : value;

function connectDirectly(
  object: object,
  signal: string,
  handler: Callback | undefined,
  after = false,
): () => void {
  const relay = (...args: unknown[]): unknown => handler?.(...(args.map(withoutBigint) as never[]));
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

const filesIn = (list: GioTypes.ListStore): unknown[] =>
  Array.from({ length: list.get_n_items() }, (_, index) => list.get_item(index));

/** node-gtk cannot convert the array that two of GIO's signals pass, so the companion does. */
export const connect: Runtime['connect'] = (object, signal, handler) => {
  const isOpen = signal === 'open' && object instanceof Gio.Application;
  const isChange = signal === 'change-event' && object instanceof Gio.Settings;
  if (!isOpen && !isChange) return connectDirectly(object, signal, handler);

  const Relay = companion()?.ArrayRelay;
  if (!Relay) throw needsCompanion(`On Node, the signal "${signal}"`);
  const relay = new Relay();
  const call = handler as (...args: unknown[]) => unknown;
  const onOpen = (list: GioTypes.ListStore, hint: string): unknown => call(filesIn(list), hint);
  const onChange = (keys: string): unknown => call(JSON.parse(keys));
  const disconnect = connectDirectly(relay, signal, isOpen ? onOpen : onChange);
  const id = relay.start(object);
  return () => {
    disconnect();
    if (GObject.signal_handler_is_connected(object, id)) {
      GObject.signal_handler_disconnect(object, id);
    }
  };
};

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
  // After a signal's handler, node-gtk runs promise jobs and reports unhandled rejections. That
  // would happen inside the program's `cancel()`, before it could catch what that call rejects.
  if (object instanceof Gio.Cancellable) {
    Gio.Cancellable.prototype.connect.call(object, callAll as never);
  } else connectDirectly(object, signal, callAll, after);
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
