import * as runtime from '../runtime/index.js';
import { bytesOf } from './check.js';
import { GLib } from './libraries.js';

export const encode = (text: string): Uint8Array => new TextEncoder().encode(text);

/** Decodes UTF-8 and strips a leading BOM, which GJS's decoder leaves in. */
export function decode(bytes: Uint8Array): string {
  const text = new TextDecoder().decode(bytes).replace(/^\ufeff+/, '');
  // The size counts twice: once for the text, and once for `bytes`, which is usually a copy.
  runtime.countGarbage(1, 2 * bytes.length);
  return text;
}

/** Returns the bytes of a string, GLib.Bytes, buffer or view, or null for anything else. */
export function toBytes(value: unknown): Uint8Array | null {
  if (value instanceof GLib.Bytes) return runtime.copyBytes(value);
  const bytes = typeof value === 'string' ? encode(value) : bytesOf(value);
  runtime.countGarbage(1, bytes?.length);
  return bytes;
}

/** Copies bytes. The size counts twice, since whoever takes a copy usually makes another. */
export function copyOf(bytes: Uint8Array): Uint8Array {
  runtime.countGarbage(1, 2 * bytes.length);
  return new Uint8Array(bytes);
}

/** Works like `toBytes`, but the caller cannot change the result, so it can be written later. */
export function snapshotOf(value: unknown): Uint8Array | null {
  const view = bytesOf(value);
  return view ? copyOf(view) : toBytes(value);
}

/** Picks the next read's size from the last one's, because a read allocates its full size. */
export const nextReadSize = (last: number): number => Math.min(1024 + last * 4, 1_048_576);

/** Collects chunks, which may be single bytes, in one array that doubles when it is full. */
export class ByteBuffer {
  length: number;
  #array: Uint8Array;

  /** The buffer starts with `first`, which it takes over. */
  constructor(first: Uint8Array = new Uint8Array(0)) {
    this.#array = first;
    this.length = first.length;
  }

  /** A view of the contents, which is valid until the next `append`. */
  get bytes(): Uint8Array {
    return this.#array.subarray(0, this.length);
  }

  /** Returns the bytes in an array of exactly their size. The buffer must not be used again. */
  take(): Uint8Array {
    return this.length === this.#array.length ? this.#array : this.bytes.slice();
  }

  /** Makes room for `size` bytes in all. */
  reserve(size: number): void {
    if (size <= this.#array.length) return;
    const larger = new Uint8Array(size);
    runtime.countGarbage(1, size);
    larger.set(this.bytes);
    this.#array = larger;
  }

  /** Appends a chunk. The array grows past `most` bytes only if the data needs that. */
  append(chunk: Uint8Array, most = Infinity): void {
    const start = this.extend(chunk.length, most);
    this.#array.set(chunk, start);
  }

  /** Adds `count` bytes for the caller to fill, and returns where they start. */
  extend(count: number, most = Infinity): number {
    const start = this.length;
    const length = start + count;
    if (length > this.#array.length) {
      const doubled = this.#array.length * 2;
      // Near `most`, the array grows straight to that size. Otherwise a later copy would hold two
      // arrays of nearly `most` bytes at once.
      this.reserve(Math.max(length, doubled * 2 > most ? most : doubled));
    }
    this.length = length;
    return start;
  }
}

/** Joins the chunks into one array. A single chunk is not copied. */
export function join(chunks: Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0] as Uint8Array;
  const whole = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  runtime.countGarbage(1, whole.length);
  return whole;
}
