import type GObjectTypes from '@girs/gobject-2.0';
import * as runtime from '../runtime/index.js';

export { Gio, GLib, GObject } from '../runtime/index.js';

/** Returns the name of a GObject's GType. */
export const typeNameOf = (object: object): string | null =>
  runtime.GObject.type_name(runtime.typeOf(object) as GObjectTypes.GType);

/** Whether `value` is an instance of the GType with this name. */
export function isInstance(value: unknown, typeName: string): boolean {
  const type = runtime.typeOf(value);
  // A type that nothing has used yet has no GType.
  const wanted = runtime.GObject.type_from_name(typeName) as GObjectTypes.GType | null;
  return type !== null && !!wanted && runtime.GObject.type_is_a(type, wanted);
}
