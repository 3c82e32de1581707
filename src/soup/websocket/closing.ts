import type GLibTypes from '@girs/glib-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { ignore } from '../../base/errors.js';
import { connectAll } from '../../base/lifetime.js';
import { fieldsOf } from '../../runtime/error-fields.js';
import { type NativeError, TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { Soup } from '../../runtime/soup/library.js';
import { cut } from '../streams.js';
import {
  ABNORMAL,
  type CloseResult,
  isNewerCode,
  isValidPeerCode,
  MAX_REASON_BYTES,
  POLICY_VIOLATION,
  TOO_BIG,
} from './close.js';
import { flushBatch } from './companion.js';
import type { Drain } from './drain.js';
import { exceeds } from './message.js';

export type ConnectionState = 'open' | 'closing' | 'closed';

/** What `Closing` needs from the rest of the connection. */
export interface Parts {
  native: SoupTypes.WebsocketConnection;
  drain: Drain;
  tooBig(cause: NativeError): TureenError;
  silent(cause: NativeError): TureenError;
  /** Called when the state leaves `open`. */
  onLeaveOpen(): void;
  /** Called when either side begins the closing handshake. */
  onClosing(): void;
  /** Called once, after every other callback. */
  onEnd(result: CloseResult): void;
}

/** Owns a connection's state, from `open` to the final result. */
export class Closing {
  readonly #parts: Parts;
  readonly #native: SoupTypes.WebsocketConnection;
  readonly #ignoreClosing: () => void;
  readonly #cleanUps: (() => void)[];
  #state: ConnectionState = 'open';
  #announced = false;
  #peerClosed = false;
  #error: TureenError | undefined;
  #result: CloseResult | undefined;

  constructor(parts: Parts) {
    const { native } = parts;
    this.#parts = parts;
    this.#native = native;
    this.#ignoreClosing = connectAll(native, { closing: () => this.#onClosing() });
    this.#cleanUps = [
      this.#ignoreClosing,
      connectAll(native, {
        'error': (error: GLibTypes.Error) => this.#onError(error),
        'notify::state': () => this.#leaveOpen(),
      }),
    ];

    // libsoup needs the main loop and this object until it emits `closed`, even after `abandon`.
    const release = runtime.keepAlive(this);
    const disconnect = connectAll(native, {
      closed: () => {
        disconnect();
        this.#onClosed();
        release();
      },
    });
  }

  get state(): ConnectionState {
    return this.#state;
  }

  /** How the connection ended, or undefined until it has closed. */
  get result(): CloseResult | undefined {
    return this.#result;
  }

  /** Whether the connection has failed or closed, after which nothing more is read. */
  get isOver(): boolean {
    return this.#error !== undefined || this.#result !== undefined;
  }

  /** Whether libsoup can still send. It can in the `closing` state, while the queue drains. */
  get isNativeOpen(): boolean {
    return !this.#result && this.#native.get_state() === Soup.WebsocketState.OPEN;
  }

  /** Starts the closing handshake once every queued message has been sent. */
  begin(code: number, reason: string): void {
    const sendFrame = (): void => {
      if (!this.isNativeOpen) return;
      // A binding may run promise jobs after a handler, in the middle of the caller's code.
      this.#ignoreClosing();
      this.#native.close(code, reason);
    };
    this.#announce();
    // libsoup gives the peer 5 s from this call, however much is still queued before the frame.
    const { drain } = this.#parts;
    if (drain.isEmpty) sendFrame();
    else drain.wait().then(sendFrame, ignore);
  }

  /** Fails the connection, and tells the peer why. */
  refuse(code: number, error: TureenError): void {
    this.#fail(error);
    if (this.isNativeOpen) this.#native.close(code, null);
  }

  /** Cuts the connection. Without `error`, the result has the earlier failure, if any. */
  abandon(error = this.#error): void {
    if (this.#result) return;
    // libsoup then finds its stream closed, and cleans up.
    cut(this.#native.get_io_stream());
    const result: CloseResult = { code: ABNORMAL, reason: '', wasClean: false };
    if (error) result.error = error;
    this.#finish(result);
  }

  #onError(native: GLibTypes.Error): void {
    flushBatch(this.#native);
    const cause = fieldsOf(native);
    const isAboutProtocol = native.domain === Soup.websocket_error_quark();
    const peerCode = this.#native.get_close_code();
    if (isAboutProtocol && isNewerCode(peerCode)) this.#onClosing();
    // After a valid close frame, the close is clean even if the peer hangs up abruptly.
    if (this.#peerClosed || (!isAboutProtocol && isValidPeerCode(peerCode))) return;

    if (!isAboutProtocol) {
      this.#fail(
        new TureenError('connection', `The connection was lost: ${cause.message}`, { cause }),
      );
    } else if (cause.code === TOO_BIG) {
      // libsoup would hang up without telling the peer why.
      this.refuse(TOO_BIG, this.#parts.tooBig(cause));
    } else if (cause.code === POLICY_VIOLATION) {
      this.#fail(this.#parts.silent(cause));
    } else {
      this.#fail(
        new TureenError('protocol', `The peer broke the WebSocket protocol: ${cause.message}`, {
          cause,
        }),
      );
    }
  }

  #onClosing(): void {
    flushBatch(this.#native);
    if (this.isOver) return;
    // libsoup notices that a close reason is too long only when it tries to echo it.
    const reason = this.#native.get_close_data() ?? '';
    this.#peerClosed = this.#native.get_close_code() !== 0 && !exceeds(reason, MAX_REASON_BYTES);
    this.#announce();
  }

  #onClosed(): void {
    flushBatch(this.#native);
    if (this.#result) return;
    const code = this.#native.get_close_code();
    if (this.#error) {
      this.abandon();
    } else if (isValidPeerCode(code)) {
      this.#finish({ code, reason: this.#native.get_close_data() ?? '', wasClean: true });
    } else if (code === 0) {
      this.abandon(new TureenError('connection', 'The connection ended without a close frame'));
    } else {
      this.abandon(
        new TureenError('protocol', `The peer closed with ${code}, which is not a close code`),
      );
    }
  }

  #announce(): void {
    if (this.#announced) return;
    this.#announced = true;
    this.#leaveOpen();
    this.#parts.onClosing();
  }

  #leaveOpen(): void {
    if (this.#state !== 'open') return;
    this.#state = 'closing';
    this.#parts.onLeaveOpen();
  }

  /**
   * Stops reading, and cuts the connection in the next main loop iteration, so that a close frame
   * can still be sent (RFC 6455, 7.1.7).
   */
  #fail(error: TureenError): void {
    if (this.isOver) return;
    this.#error = error;
    this.#cleanUps.push(runtime.setTimer(0, () => this.abandon()));
    this.#leaveOpen();
  }

  #finish(result: CloseResult): void {
    this.#result = result;
    this.#state = 'closed';
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
    this.#parts.onEnd(result);
  }
}
