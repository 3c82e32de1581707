// Reads the chunked transfer coding (RFC 9112, 7.1). Before 3.7.1, libsoup takes any line that is
// not a number, such as the start of an error page, for the last chunk.

import { join } from '../base/bytes.js';
import { Soup } from '../runtime/soup/library.js';

const LINE_FEED = 10;
/** The most bytes that may come between two pieces of data, or after the last. */
const LONGEST_FRAMING = 102_400;

/** Only the version reveals whether libsoup checks the size of a chunk. */
export const soupChecksChunks = (): boolean => Soup.check_version(3, 7, 1);

export class ChunkedParser {
  #expected: 'size' | 'line break' | 'trailer' | 'nothing' = 'size';
  /** The bytes of the current chunk that are still to come. */
  #left = 0;
  #line = '';
  #framing = 0;

  get isWhole(): boolean {
    return this.#expected === 'nothing';
  }

  /** Returns the data in the next `bytes` of a body, or null if its framing is broken. */
  parse(bytes: Uint8Array): Uint8Array | null {
    const pieces = [];
    for (let at = 0; at < bytes.length && !this.isWhole;) {
      if (this.#left > 0) {
        const piece = bytes.subarray(at, at + this.#left);
        pieces.push(piece);
        at += piece.length;
        this.#left -= piece.length;
        this.#framing = 0;
      } else if (++this.#framing > LONGEST_FRAMING || !this.#takeByte(bytes[at++] as number)) {
        return null;
      }
    }
    const data = join(pieces);
    // A caller may use the result's `buffer`, so that must hold nothing else.
    return data.length < data.buffer.byteLength ? data.slice() : data;
  }

  /** Takes a byte of the framing, and returns whether the framing is still valid. */
  #takeByte(byte: number): boolean {
    if (byte !== LINE_FEED) {
      this.#line += String.fromCharCode(byte);
      return true;
    }
    const line = this.#line.replace(/\r$/, '');
    this.#line = '';
    if (this.#expected === 'trailer') {
      if (line === '') this.#expected = 'nothing';
      return true;
    }
    if (this.#expected === 'line break') {
      this.#expected = 'size';
      return line === '';
    }
    this.#left = parseInt(line, 16);
    this.#expected = this.#left === 0 ? 'trailer' : 'line break';
    return /^[\da-f]+[ \t]*(;|$)/i.test(line) && Number.isSafeInteger(this.#left);
  }
}
