// Reads GVariant's serialised form, so that a whole value crosses the binding in one step.

import { encode } from '../../base/bytes.js';
import { invalid } from '../../base/errors.js';
import { GLib } from '../../base/libraries.js';
import * as runtime from '../../runtime/index.js';
import { hasTextKeys, IS_LITTLE_ENDIAN, offsetSize, SHORT_TEXT } from './framing.js';
import { type Contents, contentsIn, ownContents } from './memory.js';
import { alignUp, DEEPEST_VARIANT, isObjectPath, type Type, variantType } from './signature.js';

function needNormalForm(isMet: unknown): asserts isMet {
  if (!isMet) throw invalid('The variant is not in normal form');
}

const numberIfExact = (whole: bigint): number | bigint =>
  Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;

function setOwn(record: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== '__proto__') record[key] = value;
  else {
    const flags = { enumerable: true, writable: true, configurable: true };
    Object.defineProperty(record, key, { value, ...flags });
  }
}

/** Each method reads the value between `start` and `end`. No two values may overlap. */
export class ValueReader {
  /** The contents of the variant that was read last. */
  contents: Contents = '';
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #handle: ((index: number) => unknown) | undefined;
  #decode: ((start: number, end: number) => string) | undefined;
  #depth = 0;

  /** `handle` gives the value of an `h`, which is otherwise its number. */
  constructor(bytes: Uint8Array, handle?: (index: number) => unknown) {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#handle = handle;
  }

  read(type: Type, start = 0, end = this.#bytes.length): unknown {
    needNormalForm(type.size === 0 ? start <= end : end - start === type.size);
    const view = this.#view;
    switch (type.code) {
      case 's':
        return this.#text(start, end);
      case 'o':
        return this.#checkedText(start, end, isObjectPath);
      case 'g':
        return this.#checkedText(start, end, text => GLib.Variant.is_signature(text));
      case 'b':
        return view.getUint8(start) !== 0;
      case 'y':
        return view.getUint8(start);
      case 'n':
        return view.getInt16(start, IS_LITTLE_ENDIAN);
      case 'q':
        return view.getUint16(start, IS_LITTLE_ENDIAN);
      case 'i':
        return view.getInt32(start, IS_LITTLE_ENDIAN);
      case 'u':
        return view.getUint32(start, IS_LITTLE_ENDIAN);
      case 'x':
        return numberIfExact(view.getBigInt64(start, IS_LITTLE_ENDIAN));
      case 't':
        return numberIfExact(view.getBigUint64(start, IS_LITTLE_ENDIAN));
      case 'd':
        return view.getFloat64(start, IS_LITTLE_ENDIAN);
      case 'h':
        return (this.#handle ?? Number)(view.getInt32(start, IS_LITTLE_ENDIAN));
      default:
        return this.#container(type, start, end);
    }
  }

  #container(type: Type, start: number, end: number): unknown {
    needNormalForm(++this.#depth < DEEPEST_VARIANT);
    let value;
    if (type.code === 'v') value = this.#variant(start, end);
    else if (type.code === 'a') value = this.#array(type, start, end);
    else if (type.code === 'm') value = this.#maybe(type.parts[0] as Type, start, end);
    else value = this.#struct(type, start, end);
    this.#depth--;
    return value;
  }

  #text(start: number, end: number): string {
    const bytes = this.#bytes;
    const last = end - 1;
    needNormalForm(start <= last && bytes[last] === 0);
    if (last - start > SHORT_TEXT) return this.#decoded(start, last);
    let text = '';
    for (let at = start; at < last; at++) {
      const byte = bytes[at] as number;
      if (byte === 0 || byte > 127) return this.#decoded(start, last);
      text += String.fromCharCode(byte);
    }
    return text;
  }

  #decoded(start: number, end: number): string {
    const text = (this.#decode ??= runtime.textReader(this.#bytes))(start, end);
    runtime.countGarbage(0, end - start);
    needNormalForm(!text.includes('\0'));
    if (!text.includes('\ufffd')) return text;
    // The decoder may have put that character in the place of bytes that are not UTF-8.
    const again = encode(text);
    needNormalForm(again.every((byte, index) => byte === this.#bytes[start + index]));
    return text;
  }

  #checkedText(start: number, end: number, isValid: (text: string) => boolean): string {
    const text = this.#text(start, end);
    needNormalForm(isValid(text));
    return text;
  }

  /** A variant is its value, a zero byte, and the value's type. */
  #variant(start: number, end: number): unknown {
    let text = '';
    let zero = end - 1;
    for (; zero >= start && this.#bytes[zero] !== 0; zero--) {
      text = String.fromCharCode(this.#bytes[zero] as number) + text;
    }
    const type = zero >= start && variantType(text);
    needNormalForm(type);
    const value = this.read(type, start, zero);
    this.contents = text === 'v' ? `v ${this.contents}` : text;
    if (type.parts.length > 0 && Object(value) === value) ownContents.set(value as object, text);
    return value;
  }

  #maybe(item: Type, start: number, end: number): unknown {
    return start === end ? null : this.read(item, start, item.size === 0 ? end - 1 : end);
  }

  #offsetAt(at: number, size: number): number {
    if (size === 1) return this.#view.getUint8(at);
    return size === 2 ? this.#view.getUint16(at, true) : this.#view.getUint32(at, true);
  }

  /** A struct ends with the ends of its fields of varying size, backwards, but for the last field. */
  #struct({ code, parts, size }: Type, start: number, end: number): unknown[] {
    const width = offsetSize(end - start);
    const fields = [];
    let contents: Map<unknown, Contents> | undefined;
    let [at, offsets] = [start, end];
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index] as Type;
      const from = alignUp(at, part.alignment);
      if (part.size > 0) at = from + part.size;
      else if (index === parts.length - 1) at = offsets;
      else {
        offsets -= width;
        needNormalForm(offsets >= start);
        at = start + this.#offsetAt(offsets, width);
      }
      needNormalForm(at <= offsets);
      fields.push(this.read(part, from, at));
      if (part.code === 'v' && code === '(') (contents ??= new Map()).set(index, this.contents);
    }
    needNormalForm(size > 0 || at === offsets);
    if (contents) contentsIn.set(fields, contents);
    return fields;
  }

  /** An array of items of varying size ends with the end of each item. */
  #eachItem(item: Type, start: number, end: number, take: (value: unknown) => void): void {
    if (item.size > 0) {
      needNormalForm((end - start) % item.size === 0);
      for (let at = start; at < end; at += item.size) take(this.read(item, at, at + item.size));
      return;
    }
    if (start === end) return;
    const width = offsetSize(end - start);
    const offsets = start + this.#offsetAt(end - width, width);
    needNormalForm(offsets < end && (end - offsets) % width === 0);
    for (let at = start, next = offsets; next < end; next += width) {
      const from = alignUp(at, item.alignment);
      at = start + this.#offsetAt(next, width);
      needNormalForm(at <= offsets);
      take(this.read(item, from, at));
    }
  }

  #array(type: Type, start: number, end: number): unknown {
    const item = type.parts[0] as Type;
    if (item.code === 'y') {
      runtime.countGarbage(0, end - start);
      return this.#bytes.slice(start, end);
    }
    if (item.code === '{') return this.#dictionary(type, item, start, end);
    const items: unknown[] = [];
    const contents = item.code === 'v' ? new Map<unknown, Contents>() : null;
    this.#eachItem(item, start, end, value => {
      contents?.set(items.length, this.contents);
      items.push(value);
    });
    if (contents) contentsIn.set(items, contents);
    return items;
  }

  #dictionary(type: Type, entry: Type, start: number, end: number): object {
    const dictionary = hasTextKeys(type) ? {} : new Map<unknown, unknown>();
    const contents = entry.parts[1]?.code === 'v' ? new Map<unknown, Contents>() : null;
    this.#eachItem(entry, start, end, pair => {
      const { 0: key, 1: value } = pair as [string, unknown];
      contents?.set(key, this.contents);
      if (dictionary instanceof Map) dictionary.set(key, value);
      else setOwn(dictionary, key, value);
    });
    if (contents) contentsIn.set(dictionary, contents);
    return dictionary;
  }
}
