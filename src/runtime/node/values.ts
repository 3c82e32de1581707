// Converts the arguments and results that node-gtk gets wrong, or gives in another form than GJS.

import type GLibTypes from '@girs/glib-2.0';
import type GObjectTypes from '@girs/gobject-2.0';
import { needsCompanion } from '../companion.js';
import { changed } from '../reliance.js';
import { companion, gi, Gio, GObject } from './gi.js';
import { withoutBigint } from './handlers.js';
import { readyClosure } from './ready.js';
import type { Slot } from './slots.js';
import { interfaceNameOf, isByteArray, TAG, tagOf } from './tags.js';

/** A conversion may add a job for after the call. */
type InputConversion = (value: unknown, afterwards: (() => void)[]) => unknown;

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
function unbox(value: unknown): unknown {
  if (!(value instanceof GObject.Value)) return value;
  const { g_type: type } = value as unknown as { g_type: GObjectTypes.GType };
  const get = GETTERS[GObject.type_name(GObject.type_fundamental(type)) ?? ''];
  return get ? withoutBigint(get(value)) : value;
}

/** node-gtk adds a reference to each object of a list, and never drops the one that it was given. */
function releaseItems(list: unknown): unknown {
  for (const item of (list ?? []) as unknown[]) {
    if (item instanceof GObject.Object && gi.System.refCount(item) > 1) item.unref();
  }
  return list;
}

/** Adds a reference. `ref` would not do: from GLib 2.86 on, the binding drops its result again. */
function addReference(object: GObjectTypes.Object): void {
  const before = gi.System.refCount(object);
  object.ref_sink();
  if (gi.System.refCount(object) !== before + 1) {
    throw changed('how node-gtk calls g_object_ref_sink');
  }
}

/** node-gtk adds the reference for a single object that C takes over, but not for those in a list. */
function handOverItems(list: unknown): unknown {
  for (const item of list as unknown[]) if (item instanceof GObject.Object) addReference(item);
  return list;
}

/**
 * Empties the wrapper of an error that C now owns. The wrapper must not free the error, and must
 * not keep pointing to it either, because V8's collector reads the memory behind a live wrapper.
 *
 * node-gtk empties a wrapper after any `unref`, which GError lacks. So this borrows `ref` and
 * `unref` from a public struct whose count lies at the offset of the error's domain. Together, the
 * two calls leave the domain unchanged.
 */
function disown(error: unknown): void {
  const counted = Gio.DBusAnnotationInfo.prototype;
  counted.ref.call(error);
  counted.unref.call(error);
}

/** node-gtk does not copy an error that C takes over, so both would free it. */
const handOverError: InputConversion = (error, afterwards) => {
  const unowned = companion()?.unowned_error(error as GLibTypes.Error);
  if (!unowned) afterwards.push(() => disown(error));
  return unowned ?? error;
};

const withNumbers = (callback: unknown): unknown =>
  typeof callback === 'function'
    ? (...args: unknown[]): unknown => Reflect.apply(callback, undefined, args.map(withoutBigint))
    : callback;

/** The only GClosures of an asynchronous call are its last parameter, and one for progress. */
function closureOf(callback: unknown, isLast: boolean, afterwards: (() => void)[]): unknown {
  if (callback === null) return null;
  const helpers = companion();
  if (!helpers) throw needsCompanion('On Node, a method that takes a GClosure');
  if (!isLast) return helpers.progress_closure(withNumbers(callback) as never);
  const { closure, expect } = readyClosure(helpers, callback as never);
  afterwards.push(expect);
  return closure;
}

const isOwnedList = ({ type, changesOwner }: Slot): boolean =>
  changesOwner && [TAG.list, TAG.singlyLinked].includes(tagOf(type) as number);

export function inputConversionOf(slot: Slot, isLast: boolean): InputConversion {
  if (isOwnedList(slot)) return handOverItems;
  if (tagOf(slot.type) === TAG.error && slot.changesOwner) return handOverError;
  if (interfaceNameOf(slot.type) === 'Closure') {
    return (callback, afterwards) => closureOf(callback, isLast, afterwards);
  }
  return isLast ? value => value : withNumbers;
}

export function resultConversionOf(slot: Slot): (value: unknown) => unknown {
  const { type } = slot;
  if (isOwnedList(slot)) return releaseItems;
  if (tagOf(type) === TAG.int64 || tagOf(type) === TAG.uint64) return Number;
  if (isByteArray(type)) return value => (Array.isArray(value) ? Uint8Array.from(value) : value);
  return interfaceNameOf(type) === 'Value' ? unbox : value => value;
}
