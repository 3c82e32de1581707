import type GioTypes from '@girs/gio-2.0';
import { ignore } from '../../base/errors.js';
import { GLib } from '../../base/libraries.js';
import * as runtime from '../../runtime/index.js';
import { toNumber } from '../../runtime/numbers.js';
import { IPPROTO_TCP, isReady, socketOf, whenReady } from '../streams.js';
import type { Drain } from './drain.js';

/** libsoup pings from a timer that GLib may round up by almost a second. */
const SLACK_MS = 1000;
const UPLOAD_CHECK_MS = 100;
const MOST_EXTRA_MS = 60_000;
/** Just ahead of libsoup's default priority, which would use up the stream's readiness. */
const PRIORITY = -1;

const TCP_NOTSENT_LOWAT = 25;
const MOST_UNSENT_BYTES = 64 * 1024;

/**
 * Otherwise the kernel takes megabytes at once, and neither their progress nor the ping behind them
 * shows.
 */
function limitUnsent(stream: GioTypes.IOStream): void {
  try {
    socketOf(stream)?.set_option(IPPROTO_TCP, TCP_NOTSENT_LOWAT, MOST_UNSENT_BYTES);
  } catch {
    // It is not TCP.
  }
}

/**
 * Calls back when the peer has shown no life for a whole ping interval and timeout. Any data
 * from it is life, and so is taking more of an upload that the ping waits behind. libsoup's own
 * pong timeout knows neither, and pongs cannot be seen without the companion.
 */
export class SilenceWatch {
  readonly #input: GioTypes.InputStream;
  readonly #output: GioTypes.OutputStream;
  readonly #drain: Drain;
  readonly #interval: number;
  readonly #timeout: number;
  readonly #onSilence: () => void;
  #cancelRead: () => void = ignore;
  #cancelTimer: () => void = ignore;
  #cancelUpload: (() => void) | undefined;

  /** `interval` and `timeout` are seconds. */
  constructor(
    stream: GioTypes.IOStream,
    drain: Drain,
    interval: number,
    timeout: number,
    onSilence: () => void,
  ) {
    this.#input = stream.get_input_stream();
    this.#output = stream.get_output_stream();
    this.#drain = drain;
    this.#interval = interval * 1000;
    this.#timeout = timeout * 1000;
    this.#onSilence = onSilence;
    limitUnsent(stream);
    this.#listen(this.#interval + SLACK_MS);
  }

  stop(): void {
    this.#cancelRead();
    this.#cancelTimer();
    this.#cancelUpload?.();
    this.#cancelUpload = undefined;
  }

  #listen(untilPing: number): void {
    this.#cancelRead = whenReady(this.#input, PRIORITY, () => {
      this.stop();
      // A pause, so that a busy connection does not pay for this with every read.
      this.#cancelTimer = runtime.setTimer(SLACK_MS, () => this.#listen(this.#interval));
    });
    // Two timers, so that a process that was stopped still gives its late ping the whole timeout.
    this.#cancelTimer = runtime.setTimer(untilPing, () => {
      this.#expectAnswer(this.#timeout);
      if (!this.#drain.isEmpty) this.#followUpload();
    });
  }

  #expectAnswer(within: number): void {
    this.#cancelTimer();
    this.#cancelTimer = runtime.setTimer(within, () => {
      if (!isReady(this.#input)) this.#onSilence();
    });
  }

  /** Starts the timeout again whenever the stream takes more, until libsoup's queue is empty. */
  #followUpload(): void {
    let cancel: () => void = ignore;
    const cancelUpload = (this.#cancelUpload = (): void => cancel());
    const watch = (): void => {
      cancel = whenReady(this.#output, PRIORITY, () => {
        this.#expectAnswer(this.#timeout);
        cancel = runtime.setTimer(UPLOAD_CHECK_MS, watch);
      });
    };
    watch();

    const started = toNumber(GLib.get_monotonic_time());
    this.#drain.wait().then(() => {
      if (this.#cancelUpload !== cancelUpload) return;
      cancel();
      // The peer has yet to read what its own system holds, which a slow reader takes long for.
      const lasted = (toNumber(GLib.get_monotonic_time()) - started) / 1000;
      this.#expectAnswer(this.#timeout + Math.min(lasted, MOST_EXTRA_MS));
    }, ignore);
  }
}
