// The types that an adapter's `exportObject` takes.

import type Gio from '@girs/gio-2.0';
import type GLib from '@girs/glib-2.0';

export const PROPERTIES = 'org.freedesktop.DBus.Properties';

/** A call of a D-Bus method. It must get exactly one `reply` or `fail`. */
export interface Invocation {
  /** The exported interface, or `PROPERTIES` for a call that reads or sets its properties. */
  readonly interfaceName: string;
  readonly method: string;
  readonly sender: string;
  /** Returns the list of the descriptors that came with the call. */
  descriptors(): Gio.UnixFDList | null;
  reply(results: GLib.Variant, descriptors: Gio.UnixFDList | null): void;
  fail(name: string, message: string): void;
}

/** C calls these handlers, so they must not throw. */
export interface ExportHandlers {
  call(invocation: Invocation, args: GLib.Variant): void;
  /** Returns a property's value, for an adapter that cannot pass a Get to `call`. */
  get(name: string): GLib.Variant | null;
}
