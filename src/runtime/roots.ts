import { GLib } from './gjs/gi.js';

/** A GObject that only its own handlers refer to would be collected, and its signals would stop. */
const roots = new Set<{ value: unknown }>();

let ownsContext = false;

/** Keeps `value` alive until the returned function is called. */
export function keepFromCollection(value: unknown): () => void {
  // During a top-level await, the thread of a TLS handshake could otherwise acquire the context, and
  // call handlers.
  ownsContext ||= GLib.MainContext.default().acquire();
  const root = { value };
  roots.add(root);
  return () => void roots.delete(root);
}
