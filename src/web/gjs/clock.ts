import { GLib } from '../../base/libraries.js';

const loadedAt = GLib.get_monotonic_time();

/** Returns the milliseconds since this module was loaded. */
export const now = (): number => (GLib.get_monotonic_time() - loadedAt) / 1000;
