// The types that an adapter's `exportObject` takes and returns.

import type GLib from '@girs/glib-2.0';

/** A call of a D-Bus method. It must get exactly one `reply` or `fail`. */
export interface Invocation {
  readonly method: string;
  readonly sender: string;
  reply(results: GLib.Variant): void;
  fail(name: string, message: string): void;
}

/** C calls these handlers, so they must not throw. */
export interface ExportHandlers {
  call(invocation: Invocation, args: GLib.Variant): void;
  set(name: string, value: GLib.Variant): void;
}

export interface Exported {
  /** Stores the value that peers get when they read a property. */
  store(name: string, value: GLib.Variant): void;
  destroy(): void;
}
