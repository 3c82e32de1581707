import type { Runtime } from '../runtime.js';
import { register } from './register.js';
import { exportSkeleton } from './skeleton.js';

export const exportObject: Runtime['exportObject'] = async (...args) => {
  const method = 'register_object_with_closures2';
  if (method in (args[0] as object)) return register(method, ...args);
  // Before GLib 2.84, there is only `register_object`, which leaks every call in a binding.
  return (await exportSkeleton(...args)) ?? register('register_object', ...args);
};
