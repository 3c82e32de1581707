import type Gio from '@girs/gio-2.0';
import type GLib from '@girs/glib-2.0';

/** Which D-Bus signals to receive, from any sender. Null matches everything. */
export type SignalFilter = [
  interfaceName: string | null,
  member: string | null,
  path: string | null,
  arg0: string | null,
  flags: number,
];

/** C calls this handler, so it must not throw. */
export type SignalHandler = (sender: string, path: string, args: GLib.Variant) => void;

/** Subscribes through GIO's own callback, and returns the function that unsubscribes. */
export function subscribeByCallback(
  connection: Gio.DBusConnection,
  filter: SignalFilter,
  handler: SignalHandler,
): () => void {
  const id = connection.signal_subscribe(
    null,
    ...filter,
    (_bus, sender, path, _interface, _member, args) => handler(sender ?? '', path, args),
  );
  return () => connection.signal_unsubscribe(id);
}
