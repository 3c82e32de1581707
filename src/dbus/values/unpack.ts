import type GLibTypes from '@girs/glib-2.0';
import * as check from '../../base/check.js';
import { GLib } from '../../base/libraries.js';
import * as runtime from '../../runtime/index.js';
import type { Unpacked, VariantLike } from './inference.js';
import type { Contents } from './memory.js';
import { ValueReader } from './reader.js';
import { type Type, variantType } from './signature.js';

export type Variant = GLibTypes.Variant;

/** Returns the plain value of a variant of `type`. For the type `v`, it also tells the contents. */
export function readVariant(
  variant: Variant,
  type: Type,
  handle?: (index: number) => unknown,
): { value: unknown; contents: Contents } {
  const reader = new ValueReader(runtime.takeBytes(variant.get_data_as_bytes()), handle);
  runtime.countGarbage(1);
  return { value: reader.read(type), contents: reader.contents };
}

/** Works like `readVariant`, for a variant of the program's, which may not be in normal form. */
export function readAnyVariant(
  variant: Variant,
  type: Type,
): { value: unknown; contents: Contents } {
  // GLib aborts when asked for the bytes of a value that lacks the fixed size of its type.
  return readVariant(type.size > 0 ? variant.get_normal_form() : variant, type);
}

/** Returns the plain value of a GLib.Variant, unpacking nested variants too. */
export function unpack<Given extends VariantLike>(variant: Given): Unpacked<Given> {
  if (!(variant instanceof GLib.Variant)) {
    throw check.mismatch('variant', 'a GLib.Variant', variant);
  }
  const type = variantType(variant.get_type_string()) as Type;
  return readAnyVariant(variant, type).value as Unpacked<Given>;
}
