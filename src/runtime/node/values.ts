import type GObjectTypes from '@girs/gobject-2.0';
import { GObject } from './gi.js';

/** The getter of a GValue for each fundamental type, by the type's name. */
const GETTERS: Record<string, ((value: GObjectTypes.Value) => unknown) | undefined> = {
  gchararray: value => value.get_string(),
  gboolean: value => value.get_boolean(),
  gchar: value => value.get_schar(),
  guchar: value => value.get_uchar(),
  gint: value => value.get_int(),
  guint: value => value.get_uint(),
  glong: value => value.get_long(),
  gulong: value => value.get_ulong(),
  gint64: value => value.get_int64(),
  guint64: value => value.get_uint64(),
  gfloat: value => value.get_float(),
  gdouble: value => value.get_double(),
  GEnum: value => value.get_enum(),
  GFlags: value => value.get_flags(),
  GVariant: value => value.get_variant(),
  GBoxed: value => value.get_boxed(),
  GObject: value => value.get_object(),
  GInterface: value => value.get_object(),
};

/** Returns the content of a GValue, as GJS does. */
export function unbox(value: unknown): unknown {
  if (!(value instanceof GObject.Value)) return value;
  const { g_type: type } = value as unknown as { g_type: GObjectTypes.GType };
  const get = GETTERS[GObject.type_name(GObject.type_fundamental(type)) ?? ''];
  const content = get ? get(value) : value;
  return typeof content === 'bigint' ? Number(content) : content;
}
