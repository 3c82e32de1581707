// GJS's collector does not see the memory behind a GBytes. Before 1.82, GJS also skips callbacks
// that come during a long collection. Under load, Tureen collects early to keep collections short.

import { GLib } from './gi.js';

declare const imports: { system: { version: number; gc(): void } };

export const System = imports.system;
/** Whether this GJS is older than 1.82. */
const isOld = System.version < 18190;
const BYTE_LIMIT = 32 * 1024 * 1024;
/** If garbage takes longer than this to pile up, GJS's own periodic collection is enough. */
const BUSY_MICROSECONDS = 20e6;
/** An estimate of the garbage that the program's code makes, mostly the stacks of promises. */
const WRAPPERS_A_MILLISECOND = 50;

let wrappers = 0;
let bytes = 0;
let since = 0;

/** Counts wrappers that are about to be garbage, and the native memory behind them. */
export function noteGarbage(count: number, size: number): void {
  if (wrappers === 0) since = GLib.get_monotonic_time();
  wrappers += count;
  bytes += size;
  if (bytes < BYTE_LIMIT && (wrappers < 20_000 || !isOld)) return;
  wrappers = bytes = 0;
  if (GLib.get_monotonic_time() - since < BUSY_MICROSECONDS) System.gc();
}

/**
 * Counts the bytes of JavaScript arrays. An old GJS starts a long collection after 19 MB of arrays.
 * Counting arrays double makes Tureen's short collection come first, at 16 MiB.
 */
export const noteArrays = (size: number): void => noteGarbage(1, isOld ? 2 * size : size);

/** Wraps `handler` to estimate its garbage from its running time. */
export function paced<T>(handler: (batch: T) => void): (batch: T) => void {
  return batch => {
    const start = Date.now();
    handler(batch);
    noteGarbage(Math.max(Date.now() - start, 0) * WRAPPERS_A_MILLISECOND, 0);
  };
}
