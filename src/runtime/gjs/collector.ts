// Paces GJS's collector under load, for two reasons.
//
// It does not see the memory behind a GBytes, so a fast stream would grow until a timer of
// its own looks at the process. And before 1.81.90 it refuses every callback while an
// incremental sweep is under way, so that messages are lost. Sweeps get long enough to be
// cut into slices when dead wrappers pile up; a full collection first keeps them short.

import { GLib, System } from './gi.js';

const WRAPPER_LIMIT = 20_000;
const FIXED_VERSION = 18190;
/** A request or a connection takes far longer to sweep than the GBytes that the count is in. */
export const HEAVY_WRAPPERS = 25;
/** What the program's own code may leave behind, above all the stacks of its promises. */
const WRAPPERS_A_MILLISECOND = 50;
const BYTE_LIMIT = 32 * 1024 * 1024;
/** Garbage that took longer than this to pile up is GJS's own periodic check's to collect. */
const BUSY_MICROSECONDS = 20e6;

let wrappers = 0;
let bytes = 0;
let since = 0;
const withHandlers = new WeakSet();

/** Counts `count` wrappers that are about to be garbage, and the native memory behind them. */
export function noteGarbage(count: number, size: number): void {
  if (wrappers === 0) since = GLib.get_monotonic_time();
  wrappers += count;
  bytes += size;
  const hasTooMany = wrappers >= WRAPPER_LIMIT && System.version < FIXED_VERSION;
  if (!hasTooMany && bytes < BYTE_LIMIT) return;
  wrappers = bytes = 0;
  if (GLib.get_monotonic_time() - since < BUSY_MICROSECONDS) System.gc();
}

/** Counts an object that gets handlers, as every request and connection does. */
export function noteHandler(object: object): void {
  if (withHandlers.has(object)) return;
  withHandlers.add(object);
  noteGarbage(HEAVY_WRAPPERS, 0);
}

/** Counts the time that `handler` takes, for want of a measure of its garbage. */
export function paced<T>(handler: (batch: T) => void): (batch: T) => void {
  return batch => {
    const start = Date.now();
    handler(batch);
    noteGarbage(Math.max(Date.now() - start, 0) * WRAPPERS_A_MILLISECOND, 0);
  };
}
