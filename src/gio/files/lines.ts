import { abortable, Aborter, WAIT_OPTIONS, type WaitOptions, watch } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { ignore } from '../../base/errors.js';
import { closeStream } from '../../base/io.js';
import { beforeReturn, LOOP_LEFT } from '../loops/before-return.js';
import {
  type ByteSource,
  type CheckedSource,
  checkSource,
  isIterable,
  startReading,
} from './byte-source.js';
import { Pace } from './pace.js';
import { Splitter } from './splitter.js';

/** `timeout` covers the whole loop. */
export interface LinesOptions extends WaitOptions {
  /** The longest line in bytes. A longer line fails with `too-big`. The default is 8 MiB. */
  maxLineLength?: number;
}

/** Makes items of lines. */
export interface LineParser<T> {
  /** Runs before the source is read. */
  begin?(): Promise<unknown> | undefined;
  /** Returns undefined for a line that completes no item. */
  parse(line: string): T | undefined;
  /** Runs after the last line. */
  finish?(): void;
}

export function checkLinesOptions(options: LinesOptions): number {
  check.options('options', options, [...WAIT_OPTIONS, 'maxLineLength']);
  return check.integer('maxLineLength', options.maxLineLength ?? 8 * 1024 * 1024, 1, 2 ** 28);
}

class LineReader<T> {
  readonly signal = new Aborter();
  readonly #pace = new Pace(this.signal);
  readonly #parser: LineParser<T>;
  /** The lines that have been decoded, and the index of the next one to parse. */
  #lines: string[] = [];
  #at = 0;

  constructor(parser: LineParser<T>) {
    this.#parser = parser;
  }

  /** Returns the next item, if it needs neither a read nor a pause. */
  takeReady(): T | undefined {
    if (this.signal.aborted || this.#pace.isDue()) return undefined;
    let item;
    while (item === undefined && this.#at < this.#lines.length) {
      item = this.#parser.parse(this.#lines[this.#at++] as string);
    }
    return item;
  }

  async *read(
    source: CheckedSource,
    splitter: Splitter,
    options: WaitOptions,
  ): AsyncGenerator<T, void> {
    const { signal } = this;
    if (!signal.aborted) await this.#parser.begin?.();
    const chunks = startReading(source, signal);
    let stop: (() => void) | undefined;
    try {
      signal.throwIfAborted();
      stop = watch(options, reason => signal.abort(reason));
      for (let next; !next?.done;) {
        signal.throwIfAborted();
        next = await abortable(Promise.resolve(chunks.next()), { signal });
        this.#pace.resume();
        for (this.#lines of next.done ? splitter.finish() : splitter.split(next.value)) {
          this.#at = 0;
          do {
            if (this.#pace.isDue()) await this.#pace.pause();
            signal.throwIfAborted();
            const item = this.takeReady();
            if (item !== undefined) yield item;
          } while (this.#at < this.#lines.length);
        }
        if (this.#pace.isDue()) await this.#pace.pause();
      }
      this.#parser.finish?.();
    } catch (error) {
      if (error !== LOOP_LEFT) throw error;
    } finally {
      this.#lines = [];
      if (!stop && !isIterable(source)) closeStream(source);
      stop?.();
      // The result is not awaited, because a waiting generator ends only after its next chunk.
      Promise.resolve(chunks.return?.()).catch(ignore);
    }
  }
}

/** Yields the items that `parser` makes of the lines of a source. */
export function parseLines<T>(
  source: ByteSource,
  options: LinesOptions,
  parser: LineParser<T>,
): AsyncGenerator<T, void> {
  const splitter = new Splitter(checkLinesOptions(options));
  const reader = new LineReader(parser);
  const wanted = 'a Gio.InputStream or an async iterable of bytes';
  const items = reader.read(checkSource('The source', wanted, source), splitter, options);
  const resume = items.next.bind(items);
  let waiting = 0;
  // An item that is ready costs one promise here. The generator would make three.
  items.next = () => {
    try {
      const value = waiting === 0 ? reader.takeReady() : undefined;
      if (value !== undefined) return Promise.resolve({ value, done: false });
    } catch (error) {
      return items.throw(error);
    }
    waiting++;
    return resume().finally(() => waiting--);
  };
  return beforeReturn(items, () => {
    reader.signal.abort(LOOP_LEFT);
    // A generator that has not started would skip its clean-up.
    items.next().catch(ignore);
  });
}

/**
 * Yields the lines of UTF-8 text, without their endings (LF, CR LF or CR). The source is closed
 * however the loop ends.
 */
export function lines(
  source: ByteSource,
  options: LinesOptions = {},
): AsyncGenerator<string, void> {
  return parseLines(source, options, { parse: line => line });
}
