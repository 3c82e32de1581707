import type SoupTypes from '@girs/soup-3.0';
import { type NativeError, TureenError } from '../../runtime/error.js';
import type { Drain } from './drain.js';
import { deferInterval, restingInterval } from './gate.js';
import { SilenceWatch } from './silence.js';

/**
 * Holds a connection's two keepalive settings. libsoup sends the pings, and a SilenceWatch detects
 * a peer that does not respond.
 */
export class Keepalive {
  readonly #native: SoupTypes.WebsocketConnection;
  readonly #drain: Drain;
  readonly #onSilence: () => void;
  #pongTimeout = 0;
  #stopped = false;
  #known = 0;
  #watch: SilenceWatch | undefined;

  constructor(native: SoupTypes.WebsocketConnection, drain: Drain, onSilence: () => void) {
    this.#native = native;
    this.#drain = drain;
    this.#onSilence = onSilence;
  }

  get interval(): number {
    return restingInterval(this.#native) ?? this.#native.get_keepalive_interval();
  }

  set interval(value: number) {
    if (deferInterval(this.#native, value)) return;
    // On a closing connection, libsoup would start a timer that nothing stops.
    if (!this.#stopped) this.#native.set_keepalive_interval(value);
  }

  get pongTimeout(): number {
    return this.#pongTimeout;
  }

  set pongTimeout(value: number) {
    this.#pongTimeout = value;
    this.restart();
  }

  /**
   * Handles a change of libsoup's interval, which a program can also set through `native`. Returns
   * whether `interval` has changed.
   */
  noteInterval(): boolean {
    const before = this.#known;
    this.restart();
    return before !== this.#known;
  }

  restart(): void {
    this.#known = this.interval;
    this.#watch?.stop();
    this.#watch = undefined;
    if (this.#stopped || !this.#pongTimeout || !this.#native.get_keepalive_interval()) return;
    this.#watch = new SilenceWatch(
      this.#native.get_io_stream(),
      this.#drain,
      this.interval,
      this.#pongTimeout,
      this.#onSilence,
    );
  }

  stop(): void {
    this.#stopped = true;
    this.restart();
  }

  error(cause?: NativeError): TureenError {
    return new TureenError(
      'timeout',
      `The peer did not answer a ping within ${this.#pongTimeout} s`,
      { cause },
    );
  }
}
