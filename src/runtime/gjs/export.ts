// GIO crashes if an object with a function for setting properties is unregistered while a client's
// Set is queued. Without such a function, GIO delivers Get and Set as method calls, which are safe.

import type GioTypes from '@girs/gio-2.0';
import type { Runtime } from '../runtime.js';
import { relayCall } from './invocation.js';
import { exportSkeleton } from './skeleton.js';

export const exportObject: Runtime['exportObject'] = async (connection, path, info, handlers) => {
  // Before GLib 2.84, there is only `register_object`, which leaks every call in a binding.
  const isCurrent = 'register_object_with_closures2' in (connection as object);
  const unexport = !isCurrent && (await exportSkeleton(connection, path, info, handlers));
  if (unexport) return unexport;

  const call = (...args: unknown[]): void =>
    relayCall(handlers, args.at(-1) as GioTypes.DBusMethodInvocation);
  const register = isCurrent ? 'register_object_with_closures2' : 'register_object';
  const id = connection[register](path, info, call as never, null, null);
  return () => void connection.unregister_object(id);
};
