import * as runtime from '../runtime/index.js';
import { bytesOf } from './check.js';
import { GLib } from './libraries.js';

export const encode = (text: string): Uint8Array => new TextEncoder().encode(text);

/** UTF-8, without a leading BOM, which GJS's decoder leaves in. */
export const decode = (bytes: Uint8Array): string =>
  new TextDecoder().decode(bytes).replace(/^\ufeff+/, '');

/** The bytes of text, of a GLib.Bytes, or of a buffer or view. Null for anything else. */
export function toBytes(value: unknown): Uint8Array | null {
  if (typeof value === 'string') return encode(value);
  return value instanceof GLib.Bytes ? runtime.readBytes(value) : bytesOf(value);
}

/** Each read allocates all that it asks for, so it asks for little more than the last one gave. */
export const nextReadSize = (last: number): number => Math.min(1024 + last * 4, 1_048_576);

/** Bytes that are gathered in one array, which doubles: a chunk may be a single byte. */
export class ByteBuffer {
  length = 0;
  #array = new Uint8Array(0);

  /** Valid until the next `append`. */
  get bytes(): Uint8Array {
    return this.#array.subarray(0, this.length);
  }

  /** Gives the bytes in an array of just their size. The buffer must not be used again. */
  take(): Uint8Array {
    return this.length === this.#array.length ? this.#array : this.bytes.slice();
  }

  /** The array grows to no more than `most` bytes, unless the chunk needs that. */
  append(chunk: Uint8Array, most = Infinity): void {
    const length = this.length + chunk.length;
    if (length > this.#array.length) {
      const larger = new Uint8Array(Math.max(length, Math.min(this.#array.length * 2, most)));
      runtime.noteArrays(larger.length);
      larger.set(this.bytes);
      this.#array = larger;
    }
    this.#array.set(chunk, this.length);
    this.length = length;
  }
}

/** The chunks as one array. A single one is not copied. */
export function join(chunks: Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0] as Uint8Array;
  const whole = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole;
}
