// Reading and writing GIO's streams and files.

import type GioTypes from '@girs/gio-2.0';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import type { Signal } from './abort.js';
import { bridge } from './bridge.js';
import { GLib } from './libraries.js';
import { giveWork } from './lifetime.js';

export const CHUNK_SIZE = 1048576;

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** Calls `NAME_async` with `args` and the default priority, and gives what `NAME_finish` does. */
export function callAsync<T>(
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

/** What comes next. Empty at the end. */
export const readChunk = (stream: GioTypes.InputStream, signal: Signal): Promise<Uint8Array> =>
  bridge(
    (cancellable, done) =>
      stream.read_bytes_async(CHUNK_SIZE, GLib.PRIORITY_DEFAULT, cancellable, done),
    result => stream.read_bytes_finish(result),
    { signal },
  ).then(runtime.takeBytes);

/** Without a callback: this cannot fail in a way that matters, and a callback is dear. */
export function closeInput(stream: GioTypes.InputStream): void {
  giveWork(() => stream.close_async(GLib.PRIORITY_DEFAULT, null, null));
}

/** Closes the stream, however the loop ends. */
export async function* chunksOf(
  stream: GioTypes.InputStream,
  signal: Signal,
): AsyncGenerator<Uint8Array> {
  try {
    for (let chunk; (chunk = await readChunk(stream, signal)).length > 0;) yield chunk;
  } finally {
    closeInput(stream);
  }
}
