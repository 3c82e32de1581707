// Infers the types of plain values from D-Bus signatures.

import type GLibTypes from '@girs/glib-2.0';
import type { Native } from '../../runtime/native.js';
import type { Descriptor } from './contents.js';

/** A GLib.Variant, in either runtime's spelling. */
export type VariantLike = { get_type_string(): string } | { getTypeString(): string };

declare const RECEIVED: unique symbol;

/**
 * Marks a dictionary or an array from the bus, which remembers the types of its variants. The key is
 * optional, so that `received ?? {}` keeps the dictionary's type.
 */
export interface Received {
  readonly [RECEIVED]?: true;
}

/** The values that a `v` accepts. A number needs `pack`, since its type cannot be guessed. */
export type VariantContent =
  | VariantLike
  | string
  | boolean
  | Uint8Array
  | Descriptor
  | Received
  | readonly VariantContent[]
  | { readonly [key: string]: VariantContent };

/** A program sends values `in` to the bus, and gets values `out` of it. `unpack` gives `bare` ones. */
type Direction = 'in' | 'out' | 'bare';

type Basic<Way> = Record<'y' | 'n' | 'q' | 'i' | 'u' | 'd', number> &
  Record<'h', (Way extends 'bare' ? never : Descriptor) | (Way extends 'out' ? never : number)> &
  Record<'x' | 't', number | bigint> &
  Record<'s' | 'o' | 'g', string> & { b: boolean; v: Way extends 'in' ? VariantContent : unknown };

type Dictionary<Key extends keyof Basic<Way>, Item, Way> = Key extends 's' | 'o' | 'g'
  ? Way extends 'in'
    ? Readonly<Record<string, Item>> | ReadonlyMap<string, Item>
    : Record<string, Item>
  : Way extends 'in'
    ? ReadonlyMap<Basic<Way>[Key], Item>
    : Map<Basic<Way>[Key], Item>;

/** A container of variants may be sent back as it came, with values of unknown types in it. */
type Holding<Container, Inner, Way> = Inner extends `v${string}`
  ? Way extends 'in'
    ? Container | Received
    : Container & Received
  : Container;

type List<Items, Way> = Way extends 'in' ? Readonly<Items> : Items;

/** Parses a signature's first type into its value type and the rest of the signature. */
type First<Text, Way> = Text extends `ay${infer Rest}`
  ? [Uint8Array, Rest]
  : Text extends `a{${infer Key extends keyof Basic<Way>}${infer Inner}`
    ? First<Inner, Way> extends [infer Item, `}${infer Rest}`]
      ? [Holding<Dictionary<Key, Item, Way>, Inner, Way>, Rest]
      : null
    : Text extends `a${infer Inner}`
      ? First<Inner, Way> extends [infer Item, infer Rest]
        ? [Holding<List<Item[], Way>, Inner, Way>, Rest]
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

/** Whether a signature is one complete type, or any number of them if `Count` is 'several'. */
export type IsSignature<Text, Count = 'one'> = string extends Text
  ? true
  : (Count extends 'one' ? First<Text, 'out'> : All<Text, 'out'>) extends [unknown, '']
    ? true
    : false;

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
  ? Value<NonNullable<Variant[typeof SIGNATURE]>, 'bare'>
  : unknown;
