import type SoupTypes from '@girs/soup-3.0';
import { ignore } from '../../base/errors.js';
import { GObject } from '../../base/libraries.js';
import { type NativeError, TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { toNumber } from '../../runtime/numbers.js';
import { guardSize, isGuarded } from './companion.js';

/** The bytes allowed for frame headers and pings, on top of a message's own. */
const SPARE_BYTES = 1048576;
/** The bytes per millisecond that are assumed to be pings, and not counted toward a message. */
const PING_RATE = 0.25;
const LARGEST_PING = 131;

/** Holds a connection's size limits, and applies them wherever a message can be stopped early. */
export class Limits {
  readonly #native: SoupTypes.WebsocketConnection & {
    set_max_total_message_size?: (size: number) => void;
  };
  readonly #compressed: boolean;
  #message = 0;
  /** The bytes read since the last complete message. */
  unfinished = 0;

  constructor(native: SoupTypes.WebsocketConnection, compressed: boolean) {
    this.#native = native;
    this.#compressed = compressed;
  }

  get message(): number {
    return this.#message;
  }

  set message(limit: number) {
    this.#message = limit;
    guardSize(this.#native, limit);
    // libsoup 3.7.1 and later count fragments too, and a server starts at 128 KiB.
    this.#native.set_max_total_message_size?.(limit);
    // Deflate makes random data a little larger, and a control frame may always have 125 bytes.
    const frame = this.#compressed ? limit + Math.ceil(limit / 1000) + 64 : limit;
    this.frame = Math.max(frame, 125);
  }

  get frame(): number {
    return toNumber(this.#native.get_max_incoming_payload_size());
  }

  set frame(limit: number) {
    this.#native.set_max_incoming_payload_size(limit);
  }

  /**
   * If nothing else limits fragmented messages, counts the bytes that libsoup reads, and calls
   * `onTooMany` once the message must be too large. Returns a function that stops counting.
   */
  watchReads(onTooMany: () => void): () => void {
    const input = this.#native.get_io_stream().get_input_stream();
    if (isGuarded(this.#native)) return ignore;
    const isNeeded = !this.#native.set_max_total_message_size;
    if (!isNeeded || !GObject.signal_lookup('read-data', runtime.typeOf(input) as never)) {
      return ignore;
    }
    let last = 0;
    return runtime.connect(input, 'read-data', (size: number) => {
      this.unfinished += size;
      if (size <= LARGEST_PING) {
        const now = Date.now();
        this.unfinished -= Math.min(size, Math.abs(now - last) * PING_RATE);
        last = now;
      }
      if (this.unfinished > this.#message * 1.5 + SPARE_BYTES) onTooMany();
    });
  }

  error(cause?: NativeError): TureenError {
    const limit = Math.min(this.message, this.frame);
    return new TureenError(
      'too-big',
      `The peer sent a message or a frame of more than ${limit} bytes. See maxMessageSize`,
      { cause },
    );
  }
}
