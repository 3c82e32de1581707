// Helpers that read and write GIO's streams and files.

import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import type { Signal } from './abort.js';
import { bridge, starting } from './bridge.js';
import { nextReadSize } from './bytes.js';
import { GLib } from './libraries.js';

export const CHUNK_SIZE = 1048576;

/** Calls `NAME_async` at the default priority, and resolves with the result of `NAME_finish`. */
export function callGio<T>(
  target: object,
  name: string,
  args: unknown[],
  signal?: Signal,
): Promise<T> {
  return bridge(
    starting(target, `${name}_async` as never, ...args, GLib.PRIORITY_DEFAULT),
    result => runtime.invoke(target, `${name}_finish`, [result]) as T,
    { signal },
  );
}

/** Rethrows the error of a file operation, turning the code `gio` into `storage`. */
export function asStorage(error: unknown): never {
  throw error instanceof TureenError && error.code === 'gio'
    ? new TureenError('storage', error.message, { cause: error.cause })
    : error;
}

/** Reads up to `size` bytes. The result is empty at the end of the stream. */
export const readChunk = (
  stream: GioTypes.InputStream,
  size: number,
  signal: Signal | undefined,
): Promise<Uint8Array> =>
  callGio<GLibTypes.Bytes>(stream, 'read_bytes', [size], signal).then(bytes =>
    runtime.takeBytes(bytes, size),
  );

/** Closes a stream. A failure does not matter, so no callback is passed, which is faster. */
export function closeStream(stream: GioTypes.InputStream | GioTypes.OutputStream): void {
  runtime.wake();
  void stream.close_async(GLib.PRIORITY_DEFAULT, null, null);
}

/** Yields the chunks of a stream, and closes the stream however the loop ends. */
export async function* chunksOf(
  stream: GioTypes.InputStream,
  signal: Signal,
): AsyncGenerator<Uint8Array> {
  try {
    for (let size = 16_384, chunk; (chunk = await readChunk(stream, size, signal)).length > 0;) {
      size = nextReadSize(chunk.length);
      yield chunk;
    }
  } finally {
    closeStream(stream);
  }
}
