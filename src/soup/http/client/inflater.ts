// Decompresses gzip and deflate. libsoup's own decoder drops all but the first member of a gzip
// body, and passes on a body that it cannot decompress as if that were the content.

import type GioTypes from '@girs/gio-2.0';
import { join } from '../../../base/bytes.js';
import { orNull } from '../../../base/errors.js';
import { Gio } from '../../../base/libraries.js';
import * as runtime from '../../../runtime/index.js';
import { toNumber } from '../../../runtime/numbers.js';

const GZIP_FIRST_BYTE = 0x1f;
/** A byte may stand for a thousand, so the input is read in small pieces. */
const SMALLEST_READ = 1024;
const LARGEST_READ = 32_768;
/** A stream keeps a buffer for its largest write until it is collected, so writes are small. */
const OUTPUT_OF_A_WRITE = 8192;
const WRITES_OF_A_READ = 64;

export class Inflater {
  /** Whether the input so far has been complete, compressed data. */
  isWhole = true;
  /** How many bytes to pass to `inflate` next. */
  readSize = 8192;
  #writeSize = 2048;
  readonly #isGzip: boolean;
  #converter: GioTypes.ZlibDecompressor | undefined;
  /** Whether the data is over. What follows it, such as padding, is skipped. */
  #isOver = false;

  constructor(isGzip: boolean) {
    this.#isGzip = isGzip;
  }

  /** Returns what the next `bytes` of a body stand for, or null if they are not valid. */
  inflate(bytes: Uint8Array): Uint8Array | null {
    const pieces: Uint8Array[] = [];
    for (let rest = bytes; rest.length > 0;) {
      if (this.isWhole) this.#begin(rest[0] as number);
      if (this.#isOver) break;
      const used = this.#convert(rest, pieces);
      if (used === 0) return null;
      rest = rest.subarray(used);
    }
    const output = join(pieces);
    this.#writeSize = Math.ceil((OUTPUT_OF_A_WRITE * (bytes.length + 1)) / (output.length + 1));
    const best = this.#writeSize * WRITES_OF_A_READ;
    this.readSize = Math.min(Math.max(best, SMALLEST_READ), LARGEST_READ);
    return output;
  }

  /** Prepares for the compressed data that starts with `firstByte`. */
  #begin(firstByte: number): void {
    const { GZIP, RAW, ZLIB } = Gio.ZlibCompressorFormat;
    if (this.#converter) {
      this.#isOver ||= !this.#isGzip || firstByte !== GZIP_FIRST_BYTE;
      this.#converter.reset();
      return;
    }
    // Some servers leave out the header of zlib's format, whose first byte names the method 8.
    const deflate = (firstByte & 0x0f) === 8 ? ZLIB : RAW;
    this.#converter = Gio.ZlibDecompressor.new(this.#isGzip ? GZIP : deflate);
  }

  /** Adds the output for `bytes` to `pieces`, and returns how many it has used, or 0 for bad data. */
  #convert(bytes: Uint8Array, pieces: Uint8Array[]): number {
    // A memory stream yields its bytes only once it is closed, so each piece gets new streams.
    const memory = Gio.MemoryOutputStream.new_resizable();
    const stream = Gio.ConverterOutputStream.new(memory, this.#converter as GioTypes.Converter);
    let used = 0;
    let isRefused = false;
    try {
      // Once the compressed data has ended, a write takes nothing, or fails in a newer GLib.
      for (let count = 1; count > 0 && used < bytes.length; used += count) {
        count = toNumber(stream.write(bytes.subarray(used, used + this.#writeSize), null));
      }
      stream.flush(null);
    } catch {
      isRefused = true;
    }
    // Closing fails in the middle of the data, which does the converter no harm.
    this.isWhole = !!orNull(() => stream.close(null));
    if (isRefused && !this.isWhole) return 0;
    pieces.push(runtime.takeBytes(memory.steal_as_bytes()));
    return used;
  }
}
