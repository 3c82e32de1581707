import type GLibTypes from '@girs/glib-2.0';
import { invalid } from '../../base/errors.js';
import { GLib } from '../../base/libraries.js';
import { withBytesNow } from '../../base/lifetime.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Descriptor } from './contents.js';
import type { Input, Packed } from './inference.js';
import type { Contents } from './memory.js';
import { parseOneType, type Type } from './signature.js';
import type { Variant } from './unpack.js';
import { type Serialised, serialisedForms, ValueWriter } from './writer.js';

const nativeTypes = new WeakMap<Type, GLibTypes.VariantType>();

export function toVariant({ type, bytes }: Serialised): Variant {
  const nativeType = nativeTypes.get(type) ?? GLib.VariantType.new(type.text);
  nativeTypes.set(type, nativeType);
  runtime.countGarbage(1, bytes.buffer.byteLength);
  return withBytesNow(bytes, copy => GLib.Variant.new_from_bytes(nativeType, copy, true));
}

/** Makes a GLib.Variant that can stand for its value inside another. */
export function packValue(
  where: string,
  type: Type,
  value: unknown,
  remembered?: Contents,
): [Variant, Serialised] {
  const form = new ValueWriter(where).serialise(type, value, remembered);
  const variant = toVariant(form);
  serialisedForms.set(variant, form);
  return [variant, form];
}

/** Throws if the bus would disconnect the sender of a message of this size or depth. */
export function checkLimits(where: string, wireSize: number, depth: number): void {
  if (depth > 61) throw invalid(`${where} is nested too deeply for D-Bus`);
  if (wireSize > 30e6) throw new TureenError('too-big', `${where} must not exceed 30 MB`);
}

/** Packs the arguments of a message. Its descriptors go into the list, if it may have any. */
export function packMessage(
  where: string,
  type: Type,
  values: unknown,
  descriptors?: (number | Descriptor)[],
): Variant {
  const form = new ValueWriter(where, descriptors).serialise(type, values);
  checkLimits(where, form.wireSize, form.depth);
  if (form.hasHandles && !descriptors) {
    throw invalid(`${where} has a descriptor, which only a method's call or reply can carry`);
  }
  return toVariant(form);
}

/** Makes a GLib.Variant of a plain value. `signature` is one complete D-Bus type. */
export function pack<const Signature extends string>(
  signature: Signature,
  value: Input<Signature>,
): Packed<Signature> {
  return packValue('value', parseOneType('signature', signature), value)[0] as Packed<Signature>;
}
