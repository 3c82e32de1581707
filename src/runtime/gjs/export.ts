import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import type { Runtime } from '../runtime.js';
import { noteGarbage } from './collector.js';
import { Gio } from './gi.js';

type Variant = GLibTypes.Variant;

type Skeleton = Pick<GioTypes.DBusInterfaceSkeleton, 'export' | 'unexport' | 'disconnect'> & {
  connect(signal: string, handler: (self: unknown, ...args: never[]) => unknown): number;
};

// GIO's `register_object` leaks every call in a binding, so GJS's own class is used instead.
export const exportObject: Runtime['exportObject'] = (connection, path, info, handlers) => {
  const Skeleton = Gio.DBusExportedObject as unknown as new (properties: object) => Skeleton;
  const skeleton = new Skeleton({ g_interface_info: info });
  const values = new Map<string, Variant>();
  function call(
    _: unknown,
    method: string,
    args: Variant,
    native: GioTypes.DBusMethodInvocation,
  ): void {
    noteGarbage(4, 0);
    const reply = (results: Variant): void => native.return_value(results);
    const fail = (name: string, message: string): void => native.return_dbus_error(name, message);
    handlers.call({ method, sender: native.get_sender() ?? '', reply, fail }, args);
  }
  skeleton.export(connection, path);
  const ids = [
    skeleton.connect('handle-method-call', call),
    skeleton.connect('handle-property-get', (_, name: string) => values.get(name)),
    skeleton.connect('handle-property-set', (_, name: string, value: Variant) =>
      handlers.set(name, value),
    ),
  ];
  return {
    store: (name, value) => void values.set(name, value),
    destroy() {
      skeleton.unexport();
      for (const id of ids) skeleton.disconnect(id);
    },
  };
};
