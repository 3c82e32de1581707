import type GioTypes from '@girs/gio-2.0';
import type { Signal } from '../../base/abort.js';
import * as check from '../../base/check.js';
import type { Binary } from '../../base/check.js';
import { chunksOf } from '../../base/io.js';
import { isInstance } from '../../base/libraries.js';

/** A Gio.InputStream, in either runtime's spelling. */
export type InputStreamLike = { read_bytes_async: unknown } | { readBytesAsync: unknown };

type Chunks = AsyncIterable<Binary | string>;

/** A stream, an async iterable of bytes, or a reply or request that has one as its `body`. */
export type ByteSource = InputStreamLike | Chunks | { readonly body: Chunks };

export type CheckedSource = GioTypes.InputStream | Chunks;

export const isIterable = (value: unknown): value is Chunks =>
  Symbol.asyncIterator in Object(value);

/** Returns the stream or the iterable in a `ByteSource`. The error says that `name` must be `wanted`. */
export function checkSource(name: string, wanted: string, source: unknown): CheckedSource {
  const { body = source } = isIterable(source) ? {} : (Object(source) as { body?: unknown });
  if (isIterable(body) || isInstance(body, 'GInputStream')) return body as Chunks;
  throw check.mismatch(name, wanted, source);
}

/** Starts to read a source. `signal` cancels the reads of a stream. */
export const startReading = (
  source: CheckedSource,
  signal: Signal,
): AsyncIterator<Binary | string> =>
  (isIterable(source) ? source : chunksOf(source, signal))[Symbol.asyncIterator]();
