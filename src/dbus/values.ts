// Infers the types of plain values from D-Bus signatures.

import type GLibTypes from '@girs/glib-2.0';
import type { Native } from '../runtime/native.js';

/** A GLib.Variant, in either runtime's spelling. */
export type VariantLike = { get_type_string(): string } | { getTypeString(): string };

/** The values that a `v` accepts. A number needs `pack`, since its type cannot be guessed. */
export type VariantContent =
  | VariantLike
  | string
  | boolean
  | Uint8Array
  | readonly VariantContent[]
  | { readonly [key: string]: VariantContent };

/** A program sends values `in` to the bus, and gets values `out` of it. */
type Direction = 'in' | 'out';

type Basic<Way> = Record<'y' | 'n' | 'q' | 'i' | 'u' | 'h' | 'd', number> &
  Record<'x' | 't', number | bigint> &
  Record<'s' | 'o' | 'g', string> & { b: boolean; v: Way extends 'in' ? VariantContent : unknown };

type Dictionary<Key extends keyof Basic<Way>, Item, Way> = Key extends 's' | 'o' | 'g'
  ? Way extends 'in'
    ? Readonly<Record<string, Item>> | ReadonlyMap<string, Item>
    : Record<string, Item>
  : Way extends 'in'
    ? ReadonlyMap<Basic<Way>[Key], Item>
    : Map<Basic<Way>[Key], Item>;

type List<Items, Way> = Way extends 'in' ? Readonly<Items> : Items;

/** Parses a signature's first type into its value type and the rest of the signature. */
type First<Text, Way> = Text extends `ay${infer Rest}`
  ? [Uint8Array, Rest]
  : Text extends `a{${infer Key extends keyof Basic<Way>}${infer Inner}`
    ? First<Inner, Way> extends [infer Item, `}${infer Rest}`]
      ? [Dictionary<Key, Item, Way>, Rest]
      : null
    : Text extends `a${infer Inner}`
      ? First<Inner, Way> extends [infer Item, infer Rest]
        ? [List<Item[], Way>, Rest]
        : null
      : Text extends `(${infer Inner}`
        ? All<Inner, Way> extends [infer Fields, `)${infer Rest}`]
          ? [List<Fields, Way>, Rest]
          : null
        : Text extends `${infer Code extends keyof Basic<Way>}${infer Rest}`
          ? [Basic<Way>[Code], Rest]
          : null;

/** Parses a signature's leading types into their value types and the rest of the signature. */
type All<Text, Way, Found extends unknown[] = []> =
  First<Text, Way> extends [infer Value, infer Rest]
    ? All<Rest, Way, [...Found, Value]>
    : [Found, Text];

/** The value types of a signature, as a tuple. A non-literal signature accepts any values. */
export type Values<Signature, Way extends Direction> = string extends Signature
  ? unknown[]
  : All<Signature, Way> extends [infer Found extends unknown[], '']
    ? Found
    : never;

type Value<Signature, Way extends Direction> = string extends Signature
  ? unknown
  : First<Signature, Way> extends [infer Found, '']
    ? Found
    : never;

/** The value that a program may send for one complete type. */
export type Input<Signature> = Value<Signature, 'in'>;

/** The value that a program receives for one complete type. */
export type Output<Signature> = Value<Signature, 'out'>;

declare const SIGNATURE: unique symbol;

/** A GLib.Variant whose type is known. */
export type Packed<Signature extends string> = Native<GLibTypes.Variant<Signature>> & {
  readonly [SIGNATURE]?: Signature;
};

export type Unpacked<Variant> = typeof SIGNATURE extends keyof Variant
  ? Output<NonNullable<Variant[typeof SIGNATURE]>>
  : unknown;
