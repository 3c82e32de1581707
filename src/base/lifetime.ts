import type GLibTypes from '@girs/glib-2.0';
import type { Callback } from '../runtime/callback.js';
import * as runtime from '../runtime/index.js';

/** Calls `use` with a GBytes copy of `array`, and releases the copy when `use` settles. */
export async function withBytes<T>(
  array: Uint8Array,
  use: (bytes: GLibTypes.Bytes) => Promise<T>,
): Promise<T> {
  const { bytes, release } = runtime.lendBytes(array);
  try {
    return await use(bytes);
  } finally {
    release();
  }
}

/** Works like `withBytes`, for a synchronous `use`. */
export function withBytesNow<T>(array: Uint8Array, use: (bytes: GLibTypes.Bytes) => T): T {
  const { bytes, release } = runtime.lendBytes(array);
  const result = use(bytes);
  release();
  return result;
}

/** Connects handlers, which must not throw. Returns a function that disconnects them all. */
export function connectAll(object: object, handlers: Record<string, Callback>): () => void {
  const disconnects = Object.entries(handlers).map(([signal, handler]) =>
    runtime.connect(object, signal, handler),
  );
  return () => disconnects.splice(0).forEach(disconnect => disconnect());
}

export interface Resolvers<T> {
  promise: Promise<T>;
  resolve: (value: T) => void;
  reject: (reason: unknown) => void;
}

/** Stands in for Promise.withResolvers, which GJS 1.74 lacks. */
export function resolvers<T>(): Resolvers<T> {
  const all = {} as Resolvers<T>;
  all.promise = new Promise<T>((resolve, reject) => Object.assign(all, { resolve, reject }));
  return all;
}

/** Runs `job` once the caller's own code has finished. GJS 1.74 has no queueMicrotask. */
export const soon = (job: () => void): void => void Promise.resolve().then(job);
