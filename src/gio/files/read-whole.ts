import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import { abortable, type Signal } from '../../base/abort.js';
import { ByteBuffer, nextReadSize } from '../../base/bytes.js';
import { attempt, ignore, orNull } from '../../base/errors.js';
import { asStorage, callGio, CHUNK_SIZE, closeStream } from '../../base/io.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { toNumber } from '../../runtime/numbers.js';

const LARGEST_PAGE = 65_536;

/** Returns the size of an open local file, which takes no disk access. A pipe, for one, has 0. */
function sizeOfOpenFile(stream: GioTypes.FileInputStream): number {
  const ask = (): GioTypes.FileInfo => stream.query_info('standard::size', null);
  return toNumber(attempt('storage', 'Cannot get the size', ask).get_size());
}

async function readRest(
  stream: GioTypes.InputStream,
  expected: number,
  limit: number,
  signal: Signal | undefined,
): Promise<Uint8Array> {
  const tooBig = (): Error => new TureenError('too-big', `It has more than ${limit} bytes`);
  // A file in /sys claims the size of a page, however short it is.
  if (expected > Math.max(limit, LARGEST_PAGE)) throw tooBig();
  const buffer = new ByteBuffer();
  buffer.reserve(expected);
  runtime.countGarbage(3);
  for (;;) {
    const left = expected - buffer.length;
    const size = left > 0 ? Math.min(left + 1, CHUNK_SIZE) : nextReadSize(buffer.length + 4096);
    const chunk = await callGio<GLibTypes.Bytes>(stream, 'read_bytes', [size], signal);
    const count = runtime.sizeOfBytes(chunk);
    if (buffer.length + count > limit) throw tooBig();
    const start = buffer.extend(count, limit);
    runtime.takeBytesInto(chunk, buffer.bytes.subarray(start), size);
    // A read that stops short just at the expected size has met the end, which saves another read.
    if (count === 0 || (count < size && buffer.length === expected)) return buffer.take();
  }
}

/**
 * Reads a file, or fails with `storage` or `too-big`. A small local file takes two trips to another
 * thread, where `load_bytes_async` takes five. That call also has no limit, and reads 8 KiB at a time.
 */
export async function readWhole(
  file: GioTypes.File,
  limit = Infinity,
  signal?: Signal,
): Promise<Uint8Array> {
  // This call is never cancelled, or GIO would keep the file open until its task is collected.
  const opening = callGio<GioTypes.FileInputStream>(file, 'read', []);
  const stream = await abortable(opening, { signal }).catch((error: unknown) => {
    opening.then(closeStream, ignore);
    return asStorage(error);
  });
  const isLocal = file.is_native();
  let bytes: Uint8Array | undefined;
  try {
    bytes = await readRest(stream, isLocal ? sizeOfOpenFile(stream) : 0, limit, signal).catch(
      asStorage,
    );
    return bytes;
  } finally {
    // Closing a local file that was only read does not wait for the disk.
    if (isLocal && bytes) orNull(() => stream.close(null));
    else closeStream(stream);
  }
}
