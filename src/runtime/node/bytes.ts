// Copies a GBytes into JavaScript. node-gtk's getData() makes an array of numbers, at 100 ns a byte
// or more, so it is used only for the smallest sizes. The companion passes small sizes as base64.
// For the rest, GIO writes to an unlinked file in memory, and Node reads it back.

import { closeSync, openSync, readSync, unlinkSync } from 'node:fs';
import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import { toNumber } from '../numbers.js';
import { companion, GLib, load } from './gi.js';

/** From this size on, the file is faster than getData(). */
const SMALLEST = 80;
const LARGEST_AS_BASE64 = 1024;
const FILE_SIZE = 1024 * 1024;
/** Below this size, a wrapper is large enough next to its bytes that V8 collects it in time. */
const HEAVY = 1024;
/** V8 starts a collection after this much memory in new buffers, so no weight need be larger. */
const HEAVIEST = 64 * 1024 * 1024;

class MemoryFile {
  readonly #descriptor: number;
  readonly #file: GioTypes.FileIOStream;
  readonly #output: GioTypes.OutputStream;
  #position = 0;

  constructor(folder: string) {
    const path = `${folder}/tureen-${GLib.uuid_string_random()}`;
    this.#descriptor = openSync(path, 'wx+', 0o600);
    try {
      this.#file = (load('Gio', '2.0') as typeof GioTypes).File.new_for_path(path).open_readwrite(
        null,
      );
    } catch (error) {
      closeSync(this.#descriptor);
      throw error;
    } finally {
      unlinkSync(path);
    }
    this.#output = this.#file.get_output_stream();
  }

  copy(bytes: GLibTypes.Bytes, size: number, target: Uint8Array): void {
    if (size <= FILE_SIZE) {
      this.#copyPart(bytes, size, target, 0);
      return;
    }
    for (let offset = 0; offset < size; offset += FILE_SIZE) {
      const length = Math.min(FILE_SIZE, size - offset);
      // This is a method in some versions of GLib's typelib, and a constructor in others.
      const slice = (
        bytes as { new_from_bytes?: (offset: number, length: number) => GLibTypes.Bytes }
      ).new_from_bytes?.(offset, length);
      const part = slice ?? GLib.Bytes.new_from_bytes(bytes, offset, length);
      this.#copyPart(part, length, target, offset);
      part.unref();
    }
  }

  #copyPart(bytes: GLibTypes.Bytes, size: number, target: Uint8Array, offset: number): void {
    if (this.#position + size > FILE_SIZE) {
      this.#file.seek(0, GLib.SeekType.SET, null);
      this.#position = 0;
    }
    if (
      toNumber(this.#output.write_bytes(bytes, null)) !== size ||
      readSync(this.#descriptor, target, offset, size, this.#position) !== size
    ) {
      throw new Error('The memory file system is full');
    }
    this.#position += size;
  }

  close(): void {
    closeSync(this.#descriptor);
    this.#file.close(null);
  }
}

/** The open file. After a failure it is null, until the loop next becomes idle. */
let memoryFile: MemoryFile | null | undefined;
let scratch: Buffer | undefined;

function openMemoryFile(): MemoryFile | null {
  // The temporary folder is never used, because a peer's data must not reach a disk.
  for (const folder of ['/dev/shm', process.env.XDG_RUNTIME_DIR]) {
    try {
      if (folder) return new MemoryFile(folder);
    } catch {
      // The next folder is tried. If none works, the caller falls back to getData().
    }
  }
  return null;
}

export function closeMemoryFile(): void {
  memoryFile?.close();
  memoryFile = undefined;
}

function copy(bytes: GLibTypes.Bytes, size: number, target: Buffer): void {
  const encoded = size <= LARGEST_AS_BASE64 ? companion()?.to_base64(bytes) : undefined;
  if (encoded !== undefined) {
    target.write(encoded, 'base64');
    return;
  }
  if (size >= SMALLEST && memoryFile !== null) {
    try {
      memoryFile ??= openMemoryFile();
      memoryFile?.copy(bytes, size, target);
      if (memoryFile) return;
    } catch {
      closeMemoryFile();
      memoryFile = null;
    }
  }
  if (size > 0) target.set(bytes.get_data() ?? []);
}

export const sizeOfBytes = (bytes: GLibTypes.Bytes): number => toNumber(bytes.get_size());

export function release(bytes: GLibTypes.Bytes, size: number): void {
  // node-gtk knows that `unref` frees, and will not free it again.
  if (size >= HEAVY) bytes.unref();
}

/** V8 counts these buffers towards its next collection. They are never written, so they take no pages. */
const weights = new WeakMap<GLibTypes.Bytes, Buffer>();

export function weigh(bytes: GLibTypes.Bytes): void {
  const size = sizeOfBytes(bytes);
  if (size >= HEAVY) weights.set(bytes, Buffer.allocUnsafeSlow(Math.min(size, HEAVIEST)));
}

export function copyBytes(bytes: GLibTypes.Bytes): Uint8Array {
  const buffer = Buffer.allocUnsafeSlow(sizeOfBytes(bytes));
  copy(bytes, buffer.length, buffer);
  return new Uint8Array(buffer.buffer);
}

export function takeBytes(bytes: GLibTypes.Bytes): Uint8Array {
  const size = sizeOfBytes(bytes);
  const buffer =
    size < HEAVY ? (scratch ??= Buffer.allocUnsafeSlow(FILE_SIZE)) : Buffer.allocUnsafeSlow(size);
  copy(bytes, size, buffer);
  release(bytes, size);
  return buffer === scratch
    ? new Uint8Array(buffer.subarray(0, size))
    : new Uint8Array(buffer.buffer);
}

export function takeBytesInto(bytes: GLibTypes.Bytes, target: Uint8Array): void {
  const size = target.length;
  copy(bytes, size, Buffer.from(target.buffer, target.byteOffset, size));
  release(bytes, size);
}

export function takeText(bytes: GLibTypes.Bytes): string {
  const size = sizeOfBytes(bytes);
  const buffer =
    size <= FILE_SIZE
      ? (scratch ??= Buffer.allocUnsafeSlow(FILE_SIZE))
      : Buffer.allocUnsafeSlow(size);
  copy(bytes, size, buffer);
  release(bytes, size);
  return buffer.toString('utf8', 0, size);
}
