import { ByteBuffer, encode, join, toBytes } from '../../base/bytes.js';
import * as check from '../../base/check.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';

const LF = 10;
const CR = 13;
/** So many bytes are decoded at once, which takes far less than a frame. */
const SLICE_SIZE = 65_536;

/** Cuts bytes into lines. A line is decoded once it is whole, so no character is ever split. */
export class Splitter {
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

  /** Yields the lines that a chunk completes, in groups. */
  *split(value: unknown): Generator<string[]> {
    const chunk = this.#bytesOf(value);
    // Only the first line of a slice can then be too long.
    const size = Math.min(SLICE_SIZE, this.#limit);
    for (let start = 0; start < chunk.length; start += size) {
      yield this.#linesIn(chunk.subarray(start, start + size));
    }
  }

  /** Yields the last line, if it has no line ending. */
  *finish(): Generator<string[]> {
    this.#hold(encode(this.#half));
    const line = this.#take();
    if (line !== '') yield [line];
  }

  #linesIn(slice: Uint8Array): string[] {
    const bytes = this.#afterReturn && slice[0] === LF ? slice.subarray(1) : slice;
    this.#afterReturn = slice.at(-1) === CR;
    const afterFeed = bytes.lastIndexOf(LF) + 1;
    const end = afterFeed + bytes.subarray(afterFeed).lastIndexOf(CR) + 1;
    let lines: string[] = [];
    if (end > 0) {
      this.#checkRoom(bytes.findIndex(byte => byte === LF || byte === CR));
      this.#held.append(bytes.subarray(0, end), this.#limit + SLICE_SIZE);
      const text = this.#take();
      lines = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
      lines.pop();
    }
    this.#hold(bytes.subarray(end));
    return lines;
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

  #checkRoom(size: number): void {
    if (this.#held.length + size <= this.#limit) return;
    const text = `A line has more than ${this.#limit} bytes. Raise maxLineLength`;
    throw new TureenError('too-big', text);
  }

  #hold(bytes: Uint8Array): void {
    this.#checkRoom(bytes.length);
    this.#held.append(bytes, this.#limit + SLICE_SIZE);
  }

  #take(): string {
    const text = runtime.textReader(this.#held.bytes)(0, this.#held.length);
    const hasMark = this.#isFirst && text.startsWith('\ufeff');
    this.#held.length = 0;
    this.#isFirst = false;
    return hasMark ? text.slice(1) : text;
  }
}
