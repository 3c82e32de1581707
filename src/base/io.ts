// Reading and writing GIO's streams and files.

import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import type { Signal } from './abort.js';
import { bridge } from './bridge.js';
import { nextReadSize } from './bytes.js';
import { GLib } from './libraries.js';

export const CHUNK_SIZE = 1048576;

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** Calls `NAME_async` with `args` and the default priority, and gives what `NAME_finish` does. */
export function callGio<T>(
  target: object,
  name: string,
  args: unknown[],
  signal?: Signal,
): Promise<T> {
  const call = (suffix: string, ...values: unknown[]): unknown =>
    (target as Methods)[runtime.memberName(name + suffix)]?.(...values);
  return bridge(
    (cancellable, done) => call('_async', ...args, GLib.PRIORITY_DEFAULT, cancellable, done),
    result => call('_finish', result) as T,
    { signal },
  );
}

/** For a `catch` of work on a file: a GError becomes `storage`. */
export function asStorage(error: unknown): never {
  throw error instanceof TureenError && error.code === 'gio'
    ? new TureenError('storage', error.message, { cause: error.cause })
    : error;
}

/** Reads what comes next, up to `size` bytes. The result is empty at the end. */
export const readChunk = (
  stream: GioTypes.InputStream,
  size: number,
  signal: Signal,
): Promise<Uint8Array> =>
  callGio<GLibTypes.Bytes>(stream, 'read_bytes', [size], signal).then(bytes =>
    runtime.takeBytes(bytes, size),
  );

/** Closes a stream. No failure of that matters, so it spares the cost of a callback. */
export function closeInput(stream: GioTypes.InputStream): void {
  runtime.wake();
  stream.close_async(GLib.PRIORITY_DEFAULT, null, null);
}

/** Closes the stream, however the loop ends. */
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
    closeInput(stream);
  }
}
