import type SoupTypes from '@girs/soup-3.0';
import type TureenSoup from 'gi://TureenSoup?version=1.0';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { toNumber } from '../../runtime/numbers.js';
import type { NativeError } from '../../runtime/runtime.js';

/** How large a connection's messages may be, told to everything that can stop one early. */
export class Limits {
  /** The companion's, which sees each frame before libsoup does. */
  readonly guard: TureenSoup.Guard | null;
  readonly #native: SoupTypes.WebsocketConnection;
  readonly #compressed: boolean;
  #message = 0;

  constructor(native: SoupTypes.WebsocketConnection, compressed: boolean) {
    this.#native = native;
    this.#compressed = compressed;
    const companion = runtime.loadCompanion('TureenSoup');
    // A companion of the system's may be older than this code.
    companion?.attach_gate?.(native);
    this.guard = companion?.Guard.attach(native) ?? null;
  }

  get message(): number {
    return this.#message;
  }

  set message(limit: number) {
    this.#message = limit;
    this.guard?.set_limit(limit);
    // libsoup 3.7.1 and later count fragments too, and a server starts at 128 KiB.
    (
      this.#native as { set_max_total_message_size?: (size: number) => void }
    ).set_max_total_message_size?.(limit);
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

  error(cause?: NativeError): TureenError {
    const limit = Math.min(this.message, this.frame);
    return new TureenError(
      'too-big',
      `The peer sent a message or a frame of more than ${limit} bytes. See maxMessageSize`,
      { cause },
    );
  }
}
