// Checks a plain value against its type, and writes it in GVariant's serialised form.

import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { GLib } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import { contentsFor, type Descriptor, isDescriptor, isRecord } from './contents.js';
import { IS_LITTLE_ENDIAN } from './framing.js';
import { type Contents, contentsIn, outermostOf } from './memory.js';
import { Output } from './output.js';
import {
  checkName,
  DEEPEST_VARIANT,
  parseArguments,
  parseOneType,
  type Type,
} from './signature.js';
import { readAnyVariant, type Variant } from './unpack.js';

/** A serialised value, with what the bus's limits need to know of it. */
export interface Serialised {
  readonly type: Type;
  readonly bytes: Uint8Array;
  /** An upper bound of its size in a message, where padding can make it eight times as large. */
  readonly wireSize: number;
  readonly depth: number;
  readonly hasHandles: boolean;
}

/** What `pack` has written for each of its variants, which spares reading them again. */
export const serialisedForms = new WeakMap<object, Serialised>();

/** The name in GLib, the lowest and the highest value of each integer type up to 32 bits. */
const INTEGER_RANGES: Record<string, [name: string, min: number, max: number]> = {
  y: ['byte', 0, 0xff],
  n: ['int16', -0x8000, 0x7fff],
  q: ['uint16', 0, 0xffff],
  i: ['int32', -0x80000000, 0x7fffffff],
  u: ['uint32', 0, 0xffffffff],
  h: ['handle', -0x80000000, 0x7fffffff],
};
/** The most that a length and padding add to a value in a message. */
const WIRE_OVERHEAD = 12;
/** Offsets and alignment are worked out in 32 bits. */
const LARGEST_VALUE = 2 ** 30;

/** The types of variants' contents that have been checked. */
const contentTypes = new Map<string, Type>();

export class ValueWriter {
  readonly #output = new Output();
  readonly #name: string;
  readonly #descriptors: (number | Descriptor)[] | undefined;
  /** The keys and indices that lead to the value that is being written. */
  readonly #path: unknown[] = [];
  #isInKey = false;
  #wireExtra = 0;
  #depth = 0;
  #deepest = 0;
  #hasHandles = false;

  /**
   * `name` names the value in errors. If `descriptors` is given, each `h` is added to that list, and
   * its index is written.
   */
  constructor(name: string, descriptors?: (number | Descriptor)[]) {
    this.#name = name;
    this.#descriptors = descriptors;
  }

  serialise(type: Type, value: unknown, remembered?: Contents): Serialised {
    this.#write(type, value, remembered);
    const { bytes, length } = this.#output;
    const wireSize = length + this.#wireExtra;
    const [depth, hasHandles] = [this.#deepest, this.#hasHandles];
    return { type, bytes: bytes.subarray(0, length), wireSize, depth, hasHandles };
  }

  #where(): string {
    const steps = this.#path.map(key => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`));
    return `${this.#isInKey ? 'A key of ' : ''}${this.#name}${steps.join('')}`;
  }

  #write(type: Type, value: unknown, remembered?: Contents): void {
    const output = this.#output;
    output.align(type.alignment);
    if (output.length > LARGEST_VALUE) {
      throw new TureenError('too-big', `${this.#name} exceeds 1 GiB`);
    }
    switch (type.code) {
      case 's':
      case 'o':
      case 'g': {
        this.#text(type.code, value);
        return;
      }
      case 'b':
        if (typeof value !== 'boolean') check.boolean(this.#where(), value);
        this.#wireExtra += 6;
        {
          this.#integer('y', 1, Number(value));
          return;
        }
      case 'd': {
        if (typeof value !== 'number') throw check.mismatch(this.#where(), 'a number', value);
        const at = output.extend(8);
        this.#wireExtra += 7;
        output.view.setFloat64(at, value, IS_LITTLE_ENDIAN);
        return;
      }
      case 'x':
      case 't': {
        this.#wideInteger(type.code === 'x', value);
        return;
      }
      case 'h': {
        this.#handle(value);
        return;
      }
      case 'v':
      case 'a':
      case '(':
      case '{': {
        this.#container(type, value, remembered);
        return;
      }
      default: {
        this.#integer(type.code, type.size, value);
        return;
      }
    }
  }

  #container(type: Type, value: unknown, remembered: Contents | undefined): void {
    this.#reach(++this.#depth);
    this.#wireExtra += WIRE_OVERHEAD;
    if (type.code === 'v') this.#variant(value, remembered);
    else if (type.code === 'a') this.#array(type.parts[0] as Type, value);
    else this.#struct(type, value, remembered);
    this.#depth--;
  }

  #reach(depth: number): void {
    if (depth > this.#deepest) this.#deepest = depth;
    if (depth >= DEEPEST_VARIANT - 8) throw invalid(`${this.#name} is nested too deeply for D-Bus`);
  }

  #text(code: string, value: unknown): void {
    if (typeof value !== 'string' || value.includes('\0')) check.text(this.#where(), value);
    if (code === 'o') checkName(this.#where(), value, 'an object path');
    if (code === 'g') parseArguments(this.#where(), value);
    this.#output.appendText(value as string);
    this.#output.extend(1);
    this.#wireExtra += 7;
  }

  #integer(code: string, size: number, value: unknown): void {
    const { 0: name, 1: min, 2: max } = INTEGER_RANGES[code] as [string, number, number];
    const whole = typeof value === 'bigint' ? Number(value) : (value as number);
    if (!Number.isInteger(whole) || whole < min || whole > max) {
      throw check.mismatch(this.#where(), `a whole number that fits ${name}`, value);
    }
    const at = this.#output.extend(size);
    const { view } = this.#output;
    if (size === 1) view.setUint8(at, whole);
    else if (size === 2) view.setUint16(at, whole, IS_LITTLE_ENDIAN);
    else view.setUint32(at, whole, IS_LITTLE_ENDIAN);
    this.#wireExtra += size - 1;
  }

  #wideInteger(isSigned: boolean, value: unknown): void {
    const whole = (Number.isSafeInteger(value) || typeof value === 'bigint') && BigInt(value as 0);
    if (whole === false || whole !== BigInt[isSigned ? 'asIntN' : 'asUintN'](64, whole)) {
      const name = isSigned ? 'int64' : 'uint64';
      throw check.mismatch(this.#where(), `a whole number that fits ${name}`, value);
    }
    const at = this.#output.extend(8);
    this.#output.view.setBigUint64(at, BigInt.asUintN(64, whole), IS_LITTLE_ENDIAN);
    this.#wireExtra += 7;
  }

  #handle(value: unknown): void {
    this.#hasHandles = true;
    const fd = isDescriptor(value) ? value.fd : value;
    if (!this.#descriptors) {
      this.#integer('h', 4, fd);
      return;
    }
    check.integer(`The descriptor ${this.#where()}`, fd, 0, 0x7fffffff);
    this.#integer('h', 4, this.#descriptors.push(value as number | Descriptor) - 1);
  }

  #contentType(text: string): Type {
    const known = contentTypes.get(text);
    if (known) return known;
    const type = parseOneType(`The type of ${this.#where()}`, text);
    if (contentTypes.size >= 1000) contentTypes.clear();
    contentTypes.set(text, type);
    return type;
  }

  #variant(value: unknown, remembered: Contents | undefined): void {
    const isPacked = typeof value === 'object' && value instanceof GLib.Variant;
    const type = isPacked ? this.#packedContent(value) : this.#plainContent(value, remembered);
    this.#output.extend(1);
    this.#output.appendText(type.text);
  }

  #plainContent(value: unknown, remembered: Contents | undefined): Type {
    const contents = contentsFor(value, remembered);
    if (contents === null) {
      throw invalid(
        `${this.#where()} is in a variant, and needs a type. Use pack(signature, value)`,
      );
    }
    const type = this.#contentType(outermostOf(contents));
    this.#write(type, value, contents.slice('v '.length));
    return type;
  }

  /** A variant that `pack` has not made may hold anything, so it is read and written again. */
  #packedContent(variant: Variant): Type {
    const form = serialisedForms.get(variant);
    if (form && !form.hasHandles) {
      this.#reach(this.#depth + form.depth);
      this.#wireExtra += form.wireSize - form.bytes.length;
      this.#output.append(form.bytes);
      return form.type;
    }
    const type = this.#contentType(variant.get_type_string());
    const { value, contents } = readAnyVariant(variant, type);
    this.#write(type, value, contents);
    return type;
  }

  /** An entry is written as a struct, and `remembered` is for its value. */
  #struct({ code, parts, size }: Type, value: unknown, remembered: Contents | undefined): void {
    if (!Array.isArray(value) || value.length !== parts.length) {
      throw check.mismatch(this.#where(), `a list of ${parts.length} values`, value);
    }
    const output = this.#output;
    const start = output.length;
    const contents = code === '(' ? contentsIn.get(value) : undefined;
    const ends = [];
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index] as Type;
      if (code === '(') this.#member(index, part, value[index], contents?.get(index));
      else if (index === 1) this.#member(String(value[0]), part, value[1], remembered);
      else this.#key(part, value[0]);
      if (part.size === 0 && index < parts.length - 1) ends.push(output.length);
    }
    if (size > 0) output.extend(start + size - output.length);
    else if (ends.length > 0) output.appendOffsets(start, ends.reverse());
  }

  #key(type: Type, key: unknown): void {
    this.#isInKey = true;
    this.#write(type, key);
    this.#isInKey = false;
  }

  #member(key: unknown, type: Type, value: unknown, remembered: Contents | undefined): void {
    this.#path.push(key);
    this.#write(type, value, remembered);
    this.#path.pop();
  }

  #itemsOf(item: Type, value: unknown): unknown[] {
    if (item.code !== '{') {
      if (Array.isArray(value)) return value;
      throw check.mismatch(this.#where(), 'an array', value);
    }
    if (value instanceof Map) return [...value];
    if (isRecord(value)) return Object.entries(value);
    throw invalid(`${this.#where()} must be a plain object or a Map`);
  }

  #array(item: Type, value: unknown): void {
    const output = this.#output;
    const bytes = item.code === 'y' && check.bytesOf(value);
    if (bytes) {
      output.append(bytes);
      return;
    }
    const items = this.#itemsOf(item, value);
    const [start, wireExtra] = [output.length, this.#wireExtra];
    const contents = contentsIn.get(value as object);
    const ends = [];
    for (let index = 0; index < items.length; index++) {
      const each = items[index];
      if (item.code === '{') this.#write(item, each, contents?.get((each as unknown[])[0]));
      else this.#member(index, item, each, contents?.get(index));
      if (item.size === 0) ends.push(output.length);
    }
    // Numbers lie side by side in a message too.
    if (item.size > 0 && item.code !== 'b' && item.parts.length === 0) this.#wireExtra = wireExtra;
    output.appendOffsets(start, ends);
  }
}
