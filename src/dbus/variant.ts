// Converts between plain values and GVariants.

import type GLibTypes from '@girs/glib-2.0';
import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';
import { GLib } from '../base/libraries.js';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import { toNumber } from '../runtime/numbers.js';
import { checkName, parseOneType, parseSignature, type Type } from './signature.js';

export type Variant = GLibTypes.Variant;

type Integer = [name: string, bits: number, isSigned?: boolean];

/** Maps each integer type to its name in GLib, its width in bits, and whether it is signed. */
const INTEGERS: Record<string, Integer | undefined> = {
  y: ['byte', 8],
  n: ['int16', 16, true],
  q: ['uint16', 16],
  i: ['int32', 32, true],
  u: ['uint32', 32],
  h: ['handle', 32, true],
  x: ['int64', 64, true],
  t: ['uint64', 64],
};

/** An instance of a class, such as a GLib.Variant, would pass for an empty dictionary. */
const isRecord = (value: unknown): value is object =>
  Object(value) === value && !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value);

const newType = ({ text }: Type): GLibTypes.VariantType => GLib.VariantType.new(text);

function checkDepth(where: string, depth: number): void {
  if (depth > 60) throw invalid(`${where} is nested too deeply for D-Bus`);
}

function packInteger(where: string, code: string, value: unknown): Variant {
  const [name, bits, isSigned] = INTEGERS[code] as Integer;
  const whole = (Number.isSafeInteger(value) || typeof value === 'bigint') && BigInt(value as 0);
  if (whole === false || whole !== BigInt[isSigned ? 'asIntN' : 'asUintN'](bits, whole)) {
    throw check.mismatch(where, `a whole number that fits ${name}`, value);
  }
  const method = runtime.memberName(`new_${name}`) as 'new_int32';
  return GLib.Variant[method](bits === 64 ? (whole as never) : Number(whole));
}

/** Chooses the type of a value inside a `v`. A number could have any of nine types. */
function guessSignature(where: string, value: unknown): string {
  if (typeof value === 'string') return 's';
  if (typeof value === 'boolean') return 'b';
  if (Array.isArray(value)) return value.every(item => typeof item === 'string') ? 'as' : 'av';
  if (check.bytesOf(value)) return 'ay';
  if (isRecord(value)) return 'a{sv}';
  throw invalid(`${where} is in a variant, and needs a type. Use pack(signature, value)`);
}

function packContent(where: string, value: unknown, depth: number): Variant {
  const isPacked = value instanceof GLib.Variant;
  const signature = isPacked ? value.get_type_string() : guessSignature(where, value);
  const type = parseOneType(`The type of ${where}`, signature);
  return isPacked ? value : packValue(where, type, value, depth + 1);
}

function packDictionary(where: string, { parts }: Type, value: unknown, depth: number): Variant {
  const [keys, values] = parts as [Type, Type];
  if (!(value instanceof Map || isRecord(value))) {
    throw invalid(`${where} must be a plain object or a Map`);
  }
  const entries = [...(value instanceof Map ? value : Object.entries(value))].map(([key, item]) =>
    GLib.Variant.new_dict_entry(
      packValue(`A key of ${where}`, keys, key),
      packValue(`${where}.${String(key)}`, values, item, depth + 2),
    ),
  );
  return GLib.Variant.new_array(
    GLib.VariantType.new(`{${keys.text}${values.text}}` as '{vv}'),
    entries,
  );
}

/** Makes a variant of `value`. `where` names the value in error messages. */
export function packValue(where: string, type: Type, value: unknown, depth = 0): Variant {
  const { Variant } = GLib;
  const { code, parts } = type;
  const bytes = type.text === 'ay' && check.bytesOf(value);
  runtime.countGarbage(1, bytes ? bytes.length : 0);
  checkDepth(where, depth);
  if (bytes) return Variant.new_from_bytes(newType(type), GLib.Bytes.new(bytes), true);
  if (code in INTEGERS) return packInteger(where, code, value);
  if (code === 'b') return Variant.new_boolean(check.boolean(where, value));
  if (code === 's') return Variant.new_string(check.text(where, value));
  if (code === 'o') return Variant.new_object_path(checkName(where, value, 'an object path'));
  if (code === 'v') return Variant.new_variant(packContent(where, value, depth));
  if (code === '{') return packDictionary(where, type, value, depth);
  if (code === 'g') return Variant.new_signature(parseSignature(where, value) && (value as string));
  if (code === 'd') {
    if (typeof value === 'number') return Variant.new_double(value);
    throw check.mismatch(where, 'a number', value);
  }
  if (code === '(' && (value as unknown[] | null)?.length !== parts.length) {
    throw check.mismatch(where, `a list of ${parts.length} values`, value);
  }
  let index = 0;
  const items = check.list(where, value, (name, item) =>
    packValue(name, parts[code === '(' ? index++ : 0] as Type, item, depth + 1),
  );
  return code === '('
    ? Variant.new_tuple(items)
    : Variant.new_array(newType(parts[0] as Type), items);
}

/** Returns an upper bound of a variant's size in a message. Throws if D-Bus cannot carry it. */
export function wireSize(where: string, variant: Variant, depth = 0): number {
  const type = variant.get_type_string();
  runtime.countGarbage(1);
  checkDepth(where, depth);
  if (/^(a?[ynqiuxtdh]|[sogb])$/.test(type)) return toNumber(variant.get_size()) + 12;
  let size = 8;
  for (let index = 0, count = toNumber(variant.n_children()); index < count; index++) {
    const child = variant.get_child_value(index);
    if (type === 'v') parseOneType(`A type in ${where}`, child.get_type_string());
    size += wireSize(where, child, depth + 1) + (type === 'v' ? child.get_type_string().length : 0);
  }
  return size;
}

/** The system bus disconnects the sender of a message that is much larger than this. */
export function checkSize(where: string, size: number): void {
  if (size > 30e6) throw new TureenError('too-big', `${where} must not exceed 30 MB`);
}

/** Like `packValue`, but also checks that the bus will accept the result as a message. */
export function packMessage(where: string, type: Type, value: unknown): Variant {
  const variant = packValue(where, type, value);
  // Padding makes a message up to eight times as large, and a ready-made variant may hold anything.
  if (type.text.includes('v') || variant.get_size() > 3e6) {
    checkSize(where, wireSize(where, variant));
  }
  return variant;
}

const dataOf = (variant: Variant): Uint8Array =>
  runtime.takeBytes(variant.get_data_as_bytes()).slice();

/** Returns the plain value of a variant. Giving its `type` spares a native call. */
export function unpackValue(variant: Variant, type = variant.get_type_string()): unknown {
  runtime.countGarbage(1);
  if (type === 's' || type === 'o' || type === 'g') return variant.get_string()[0];
  if (type === 'ay') return dataOf(variant);
  if (type === 'x' || type === 't') {
    // GJS would round a 64-bit number, so it is read from its bytes.
    const [whole] = new (type === 'x' ? BigInt64Array : BigUint64Array)(
      dataOf(variant).buffer as never,
    );
    return Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
  }
  const name = INTEGERS[type]?.[0] ?? { b: 'boolean', d: 'double' }[type];
  if (name) return variant[runtime.memberName(`get_${name}`) as 'get_int32']();

  const items = [];
  for (let index = 0, count = toNumber(variant.n_children()); index < count; index++) {
    items.push(unpackValue(variant.get_child_value(index)));
  }
  if (/^[vm]/.test(type)) return items[0] ?? null;
  if (!type.startsWith('a{')) return items;
  return /^a\{[sog]/.test(type) ? Object.fromEntries(items as []) : new Map(items as []);
}
