// GJS's collector does not see the memory behind a GBytes, so Tureen collects early under load.

import { GLib } from './gi.js';
import { isOld, System } from './system.js';

const BYTE_LIMIT = 32 * 1024 * 1024;
/** If garbage takes longer than this to pile up, GJS's own periodic collection is enough. */
const BUSY_MICROSECONDS = 20e6;

let wrappers = 0;
let bytes = 0;
let since = 0;

/** Counts wrappers that are about to be garbage, and the native memory behind them. */
export function noteGarbage(count: number, size: number): void {
  if (wrappers === 0) since = GLib.get_monotonic_time();
  wrappers += count;
  bytes += size;
  let isDue = bytes >= BYTE_LIMIT;
  // Before 1.82, GJS skips callbacks that come during a long collection.
  if (isOld) isDue ||= wrappers >= 20_000;
  if (!isDue) return;
  wrappers = bytes = 0;
  if (GLib.get_monotonic_time() - since < BUSY_MICROSECONDS) System.gc();
}

export function countGarbage(objects: number, arraySize = 0): void {
  // An old GJS starts a long collection after 19 MB of arrays. Counting arrays double makes
  // Tureen's short collection come first, at 16 MiB.
  if (isOld) arraySize *= 2;
  noteGarbage(objects, arraySize);
}
