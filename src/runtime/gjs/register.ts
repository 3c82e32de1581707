// GIO crashes if an object with a function for setting properties is unregistered while a client's
// Set is queued. Without such a function, GIO delivers Get and Set as method calls, which are safe.

import type GioTypes from '@girs/gio-2.0';
import type { ExportHandlers } from '../exported.js';
import { relayCall } from './invocation.js';

/** Exports an object by the connection's `method`, and returns the function that unexports it. */
export function register(
  method: 'register_object' | 'register_object_with_closures2',
  connection: GioTypes.DBusConnection,
  path: string,
  info: GioTypes.DBusInterfaceInfo,
  handlers: ExportHandlers,
): () => void {
  const call = (...args: unknown[]): void =>
    relayCall(handlers, args.at(-1) as GioTypes.DBusMethodInvocation);
  const id = connection[method](path, info, call as never, null, null);
  return () => void connection.unregister_object(id);
}
