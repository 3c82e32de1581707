import { GLib } from '../../base/libraries.js';
import * as runtime from '../../runtime/index.js';

/** Returns `value`, after telling the garbage collector of the bytes that it is, or that it lists. */
export function weighed<T>(value: T): T {
  for (const each of Array.isArray(value) ? (value as unknown[]) : [value]) {
    // A call's task holds on to its GBytes, so only a collection can free that.
    if (each instanceof GLib.Bytes) runtime.weigh(each);
    else if (each instanceof Uint8Array) runtime.countGarbage(1, each.length);
  }
  return value;
}
