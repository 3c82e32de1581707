import type GLibTypes from '@girs/glib-2.0';
import type { NativeError } from './error.js';
import { GLib } from './gjs/gi.js';

/** Copies the fields of a GError into a plain object. */
export function fieldsOf({ domain, code, message }: GLibTypes.Error): NativeError {
  return { domain: GLib.quark_to_string(domain), code, message };
}
