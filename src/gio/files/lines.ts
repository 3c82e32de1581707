import type GioTypes from '@girs/gio-2.0';
import { abortable, Aborter, WAIT_OPTIONS, type WaitOptions, watch } from '../../base/abort.js';
import { ByteBuffer, encode, join, toBytes } from '../../base/bytes.js';
import * as check from '../../base/check.js';
import type { Binary } from '../../base/check.js';
import { ignore } from '../../base/errors.js';
import { chunksOf, closeStream } from '../../base/io.js';
import { isInstance } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { beforeReturn } from '../loops/before-return.js';
import { Pace } from './pace.js';

/** A Gio.InputStream, in either runtime's spelling. */
export type InputStreamLike = { read_bytes_async: unknown } | { readBytesAsync: unknown };

type Chunks = AsyncIterable<Binary | string>;

/** A stream, an async iterable of bytes, or a reply or request that has one as its `body`. */
export type ByteSource = InputStreamLike | Chunks | { readonly body: Chunks };

/** `timeout` covers the whole loop. */
export interface LinesOptions extends WaitOptions {
  /** The longest line in bytes. A longer line fails with `too-big`. The default is 8 MiB. */
  maxLineLength?: number;
}

const LF = 10;
const CR = 13;
/** The abort reason for a loop that the program has left. */
const LEFT = {};

export function checkLinesOptions(options: LinesOptions): number {
  check.options('options', options, [...WAIT_OPTIONS, 'maxLineLength']);
  return check.integer('maxLineLength', options.maxLineLength ?? 8 * 1024 * 1024, 1, 2 ** 28);
}

/** Cuts bytes into lines. A line is decoded once it is whole, so no character is ever split. */
class Splitter {
  readonly #limit: number;
  /** The bytes of the line that is not complete yet. */
  readonly #held = new ByteBuffer();
  /** The first half of a surrogate pair, if the last chunk was text that ended with one. */
  #half = '';
  #afterReturn = false;
  #isFirst = true;

  constructor(limit: number) {
    this.#limit = limit;
  }

  *split(value: unknown): Generator<string> {
    const chunk = this.#bytesOf(value);
    if (chunk.length === 0) return;
    let start = this.#afterReturn && chunk[0] === LF ? 1 : 0;
    this.#afterReturn = chunk.at(-1) === CR;
    for (let end = start; end < chunk.length; end++) {
      if (chunk[end] !== LF && chunk[end] !== CR) continue;
      this.#hold(chunk.subarray(start, end));
      if (chunk[end] === CR && chunk[end + 1] === LF) end++;
      start = end + 1;
      yield this.#take();
    }
    this.#hold(chunk.subarray(start));
  }

  /** Yields the last line, if it has no line ending. */
  *finish(): Generator<string> {
    this.#hold(encode(this.#half));
    const line = this.#take();
    if (line !== '') yield line;
  }

  #bytesOf(value: unknown): Uint8Array {
    const half = this.#half;
    if (typeof value === 'string') {
      const text = half + value;
      this.#half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
      return encode(this.#half ? text.slice(0, -1) : text);
    }
    const bytes = toBytes(value);
    if (!bytes) throw check.mismatch('A chunk', 'bytes or text', value);
    this.#half = '';
    return half ? join([encode(half), bytes]) : bytes;
  }

  #hold(bytes: Uint8Array): void {
    if (this.#held.length + bytes.length > this.#limit) {
      throw new TureenError(
        'too-big',
        `A line has more than ${this.#limit} bytes. Raise maxLineLength`,
      );
    }
    this.#held.append(bytes, this.#limit);
  }

  #take(): string {
    const line = runtime.textReader(this.#held.bytes)(0, this.#held.length);
    const hasMark = this.#isFirst && line.startsWith('\ufeff');
    this.#held.length = 0;
    this.#isFirst = false;
    return hasMark ? line.slice(1) : line;
  }
}

const isIterable = (value: unknown): value is Chunks => Symbol.asyncIterator in Object(value);

async function* readLines(
  source: GioTypes.InputStream | Chunks,
  splitter: Splitter,
  options: WaitOptions,
  signal: Aborter,
): AsyncGenerator<string, void> {
  const chunks = (isIterable(source) ? source : chunksOf(source, signal))[Symbol.asyncIterator]();
  const pace = new Pace(signal);
  let stop: (() => void) | undefined;
  try {
    signal.throwIfAborted();
    stop = watch(options, reason => signal.abort(reason));
    for (;;) {
      signal.throwIfAborted();
      const next = await abortable(Promise.resolve(chunks.next()), { signal });
      if (next.done) break;
      pace.resume();
      for (const line of splitter.split(next.value)) {
        if (pace.isDue()) await pace.pause();
        if (signal.aborted) throw signal.reason;
        yield line;
      }
      if (pace.isDue()) await pace.pause();
    }
    yield* splitter.finish();
  } catch (error) {
    if (error !== LEFT) throw error;
  } finally {
    if (!stop && !isIterable(source)) closeStream(source);
    stop?.();
    // The result is not awaited, because a waiting generator ends only after its next chunk.
    Promise.resolve(chunks.return?.()).catch(ignore);
  }
}

/**
 * Yields the lines of UTF-8 text, without their endings (LF, CR LF or CR). The source is closed
 * however the loop ends.
 */
export function lines(
  source: ByteSource,
  options: LinesOptions = {},
): AsyncGenerator<string, void> {
  const splitter = new Splitter(checkLinesOptions(options));
  const { body = source } = isIterable(source) ? {} : (Object(source) as { body?: unknown });
  if (!isIterable(body) && !isInstance(body, 'GInputStream')) {
    throw check.mismatch('The source', 'a Gio.InputStream or an async iterable of bytes', source);
  }
  const signal = new Aborter();
  const result = readLines(body as GioTypes.InputStream | Chunks, splitter, options, signal);
  return beforeReturn(result, () => {
    signal.abort(LEFT);
    // A generator that has not started would skip its clean-up.
    result.next().catch(ignore);
  });
}
