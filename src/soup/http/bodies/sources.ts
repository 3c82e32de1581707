// Converts the values that a program can send as the body of a request or of a server's reply.

import type GioTypes from '@girs/gio-2.0';
import { abortable, type AbortSignalLike, type Signal } from '../../../base/abort.js';
import { toBytes } from '../../../base/bytes.js';
import * as check from '../../../base/check.js';
import type { Binary } from '../../../base/check.js';
import { ignore } from '../../../base/errors.js';
import { asStorage, callGio, chunksOf } from '../../../base/io.js';
import { Gio, isInstance } from '../../../base/libraries.js';
import type { FileLike } from '../../../gio/files/file-like.js';
import { TureenError } from '../../../runtime/error.js';
import { toNumber } from '../../../runtime/numbers.js';
import { bodyOf, type FormFields } from '../client/content.js';
import type { ToBody } from '../client/types.js';

/** A GLib.Bytes, in either runtime's spelling. */
export type BytesLike = { get_data(): unknown } | { getData(): unknown };

export type Chunk = string | Binary | BytesLike;

export type BodyInit = Chunk | FileLike | AsyncIterable<Chunk> | StreamedBody;

/**
 * The ways to give a body, of which only one may be used. Text, `json` and `form` set a
 * Content-Type unless `headers` has one.
 */
export interface BodyOptions {
  /** The body, which may also be a URLSearchParams. Files and async iterables are streamed. */
  body?: BodyInit | Iterable<[string, string]> | null;
  /** A value to send as JSON. */
  json?: unknown;
  /** Fields to send URL-encoded. */
  form?: FormFields;
}

/** The bytes of an opened body, and their number if that is known. */
export interface Content {
  chunks: AsyncIterable<unknown> | unknown[];
  length?: number;
}

/** A body that is not in memory. */
export class StreamedBody {
  /** @internal The signal must abort once the content is no longer wanted. */
  declare readonly open: (signal: AbortSignalLike) => Promise<Content> | Content;
  /** Whether it can be sent a second time, as a redirect or a retry needs. */
  declare readonly repeatable: boolean;
  /** The Content-Type that a recipient needs to parse the body, such as a multipart boundary. */
  declare readonly type?: string;

  /** @internal */
  constructor(parts: Omit<StreamedBody, 'chunks'>) {
    Object.assign(this, parts);
  }

  /** @internal */
  chunks(signal: AbortSignalLike): AsyncIterator<Uint8Array> {
    const read = async function* (body: StreamedBody): AsyncGenerator<Uint8Array> {
      yield* bytesIn(await body.open(signal));
    };
    const chunks = read(this);
    // An abort also ends the source, which must not be mistaken for the end of the body.
    return { next: () => abortable(chunks.next(), { signal }) };
  }
}

/** Reads at most `length` bytes of a file, in case the file grows meanwhile. */
async function* chunksOfFile(
  file: GioTypes.File,
  length: number,
  signal: Signal,
): AsyncGenerator<Uint8Array> {
  try {
    for await (const chunk of chunksOf(await callGio(file, 'read', [], signal), signal)) {
      yield chunk.subarray(0, length);
      length -= chunk.length;
      if (length <= 0) return;
    }
  } catch (error) {
    asStorage(error);
  }
}

async function openFile(file: GioTypes.File, signal: Signal): Promise<Content> {
  const args = ['standard::type,standard::size', Gio.FileQueryInfoFlags.NONE];
  const info = await callGio<GioTypes.FileInfo>(file, 'query_info', args, signal).catch(asStorage);
  if (info.get_file_type() !== Gio.FileType.REGULAR) {
    throw new TureenError('storage', `${file.get_parse_name()} is not a regular file`);
  }
  const length = toNumber(info.get_size());
  if (length > 0) return { chunks: chunksOfFile(file, length, signal), length };
  // Files in /proc report a size of 0 even when they have content.
  const probe = chunksOfFile(file, 1, signal);
  const { done } = await probe.next();
  await probe.return(undefined);
  return done ? { chunks: [], length } : { chunks: chunksOfFile(file, Infinity, signal) };
}

/** Opens an iterable, and closes it when `signal` aborts, even if it is waiting or unstarted. */
function openIterable(iterable: AsyncIterable<unknown>, signal: AbortSignalLike): Content {
  const iterator = iterable[Symbol.asyncIterator]();
  const end = (): unknown => Promise.resolve(iterator.return?.()).catch(ignore);
  if (signal.aborted) end();
  else signal.addEventListener('abort', end);
  return { chunks: { [Symbol.asyncIterator]: () => iterator } };
}

export function toBody(value: unknown): Uint8Array | StreamedBody {
  if (value instanceof StreamedBody) return value;
  if (isInstance(value, 'GFile')) {
    return new StreamedBody({
      open: signal => openFile(value as GioTypes.File, signal),
      repeatable: true,
    });
  }
  const bytes = toBytes(value);
  if (bytes) return bytes;
  if (!(Symbol.asyncIterator in Object(value))) {
    throw check.mismatch('body', 'text, bytes, a Gio.File or an async iterable', value);
  }
  let isUsed = false;
  return new StreamedBody({
    open(signal) {
      if (isUsed) throw new TureenError('invalid-state', 'An async iterable cannot be sent again');
      isUsed = true;
      return openIterable(value as AsyncIterable<unknown>, signal);
    },
    repeatable: false,
  });
}

/**
 * Yields the chunks as bytes, and throws unless they add up to `length`. A chunk that would exceed
 * `length` is not yielded.
 */
export async function* bytesIn({ chunks, length }: Content): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of chunks) {
    const bytes = toBytes(chunk);
    if (!bytes) throw check.mismatch('A chunk of the body', 'text or bytes', chunk);
    size += bytes.length;
    if (size > (length ?? size)) break;
    yield bytes;
  }
  if (size !== (length ?? size)) {
    throw new TureenError(
      'invalid-state',
      `The body's length is not the declared ${length ?? 0} bytes`,
    );
  }
}

/** Converts the kinds of body that the core does not handle: all but text and a Uint8Array. */
export const anyBody: ToBody = (value, headers) => {
  if (Object.prototype.toString.call(value) === '[object URLSearchParams]') {
    return bodyOf({ form: value as FormFields }, headers, anyBody);
  }
  if (value instanceof StreamedBody && value.type) headers.set('Content-Type', value.type);
  const body = toBody(value);
  // Bytes are copied, since the caller may change them before they are sent.
  return body instanceof Uint8Array ? new Uint8Array(body) : body;
};
