// Exports an object with GJS's own class, for GLib before 2.84. That class can neither refuse a Set
// nor be unexported safely while one is queued. So a path with a writable property also gets the
// Properties interface as an object of its own, which GIO prefers to its built-in one.

import type GioTypes from '@girs/gio-2.0';
import { type ExportHandlers, type Invocation, PROPERTIES } from '../exported.js';
import { Gio, GLib } from './gi.js';
import { relayCall } from './invocation.js';

type Connection = GioTypes.DBusConnection;
type Info = GioTypes.DBusInterfaceInfo;

type Skeleton = Pick<GioTypes.DBusInterfaceSkeleton, 'export' | 'unexport' | 'disconnect'> & {
  connect(signal: string, handler: (self: unknown, ...args: never[]) => unknown): number;
};

/** An object path on which this module has exported something. */
interface Place {
  connection: Connection;
  path: string;
  /** The handlers of each interface, by its name. */
  interfaces: Map<string, ExportHandlers>;
  unexportProperties?: () => void;
}

const PROPERTIES_XML = `<node><interface name="${PROPERTIES}">
  <method name="Get"><arg type="s"/><arg type="s"/><arg type="v" direction="out"/></method>
  <method name="GetAll"><arg type="s"/><arg type="a{sv}" direction="out"/></method>
  <method name="Set"><arg type="s"/><arg type="s"/><arg type="v"/></method>
  <signal name="PropertiesChanged"><arg type="s"/><arg type="a{sv}"/><arg type="as"/></signal>
</interface></node>`;

const places = new Set<Place>();

const placeAt = (connection: Connection, path: string): Place =>
  [...places].find(each => each.connection === connection && each.path === path) ?? {
    connection,
    path,
    interfaces: new Map(),
  };

function start({ connection, path }: Place, info: Info, handlers: ExportHandlers): () => void {
  const Skeleton = Gio.DBusExportedObject as unknown as new (properties: object) => Skeleton;
  const skeleton = new Skeleton({ g_interface_info: info });
  skeleton.export(connection, path);
  const ids = [
    skeleton.connect('handle-method-call', (_, _method, _args, call) => relayCall(handlers, call)),
    skeleton.connect('handle-property-get', (_, name: string) => handlers.get(name)),
  ];
  return () => {
    skeleton.unexport();
    for (const id of ids) skeleton.disconnect(id);
  };
}

function exportProperties(place: Place): () => void {
  function call(invocation: Invocation, args: InstanceType<typeof GLib.Variant>): void {
    const [name] = args.get_child_value(0).get_string();
    const handlers = place.interfaces.get(name);
    if (handlers) handlers.call(invocation, args);
    else invocation.fail('org.freedesktop.DBus.Error.InvalidArgs', 'No such interface');
  }
  const [info] = Gio.DBusNodeInfo.new_for_xml(PROPERTIES_XML).interfaces;
  return start(place, info as Info, { call, get: () => null });
}

/** Returns whether other code has an interface with properties on the path. */
async function isShared(connection: Connection, path: string): Promise<boolean> {
  const target = [connection.unique_name, path, 'org.freedesktop.DBus.Introspectable'] as const;
  const result = await new Promise<GioTypes.AsyncResult>(resolve =>
    connection.call(...target, 'Introspect', null, null, 0, -1, null, (_, done) => resolve(done)),
  );
  try {
    const [xml] = connection.call_finish(result).get_child_value(0).get_string();
    const { interfaces } = placeAt(connection, path);
    return Gio.DBusNodeInfo.new_for_xml(xml).interfaces.some(
      ({ name, properties }) => properties.length > 0 && !interfaces.has(name),
    );
  } catch {
    // The system bus may forbid the call.
    return false;
  }
}

/**
 * Returns a function that unexports the object. Returns null, and exports nothing, if our Properties
 * interface would hide the properties of other code.
 */
export async function exportSkeleton(
  connection: Connection,
  path: string,
  info: Info,
  handlers: ExportHandlers,
): Promise<(() => void) | null> {
  const { WRITABLE } = Gio.DBusPropertyInfoFlags;
  const isWritable = info.properties.some(({ flags }) => flags & WRITABLE);
  if (isWritable && (await isShared(connection, path))) return null;

  const place = placeAt(connection, path);
  function leaveIfUnused(): void {
    if (place.interfaces.size > 0) return;
    place.unexportProperties?.();
    places.delete(place);
  }
  try {
    // The Properties interface comes first and goes last, so that no Set reaches the skeleton.
    if (isWritable) place.unexportProperties ??= exportProperties(place);
    const unexport = start(place, info, handlers);
    const { name } = info;
    place.interfaces.set(name, handlers);
    places.add(place);
    return () => {
      unexport();
      place.interfaces.delete(name);
      leaveIfUnused();
    };
  } finally {
    leaveIfUnused();
  }
}
