import * as check from '../base/check.js';
import { GLib } from '../base/libraries.js';
import { parseOneType } from './signature.js';
import type { Input, Packed, Unpacked, VariantLike } from './values.js';
import { packValue, unpackValue } from './variant.js';

/** Makes a GLib.Variant of a plain value. `signature` is one complete D-Bus type. */
export function pack<const Signature extends string>(
  signature: Signature,
  value: Input<Signature>,
): Packed<Signature> {
  return packValue('value', parseOneType('signature', signature), value) as Packed<Signature>;
}

/** Returns the plain value of a GLib.Variant, unpacking nested variants too. */
export function unpack<Variant extends VariantLike>(variant: Variant): Unpacked<Variant> {
  if (variant instanceof GLib.Variant) return unpackValue(variant) as Unpacked<Variant>;
  throw check.mismatch('variant', 'a GLib.Variant', variant);
}
