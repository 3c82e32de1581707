import type GioTypes from '@girs/gio-2.0';
import { ignore, orNull } from '../../base/errors.js';
import { GLib } from '../../base/libraries.js';
import * as runtime from '../../runtime/index.js';
import { toNumber } from '../../runtime/numbers.js';
import { isReady, whenReady } from '../../runtime/pollable.js';
import { IPPROTO_TCP } from '../sockets.js';
import { socketOf } from '../streams.js';
import type { Drain } from './drain.js';

/** libsoup pings from a timer that GLib may round up by almost a second. */
const SLACK_MS = 1000;
const UPLOAD_CHECK_MS = 100;
const MOST_EXTRA_MS = 60_000;
/** This priority runs our source just before libsoup's, which would read the pending data. */
const PRIORITY = -1;

const TCP_NOTSENT_LOWAT = 25;
const MOST_UNSENT_BYTES = 64 * 1024;

/**
 * Limits the kernel's buffer of unsent data. Otherwise the kernel accepts megabytes at once, which
 * hides an upload's progress and delays the ping behind it.
 */
function limitUnsent(stream: GioTypes.IOStream): void {
  // The call fails if the socket is not a TCP socket.
  orNull(() => socketOf(stream)?.set_option(IPPROTO_TCP, TCP_NOTSENT_LOWAT, MOST_UNSENT_BYTES));
}

/**
 * Calls back when the peer has been silent for a whole ping interval plus the timeout. The peer
 * counts as alive if it sends any data, or accepts more of an upload that the ping is queued
 * behind. libsoup's own pong timeout considers neither. JavaScript cannot see pongs.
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

  /** `interval` and `timeout` are in seconds. */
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
      // Wait before listening again, so that a busy connection does not run this on every read.
      this.#cancelTimer = runtime.setTimer(SLACK_MS, () => this.#listen(this.#interval));
    });
    // With two timers, a process that was suspended still gives its late ping the whole timeout.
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

  /** Restarts the timeout whenever the stream accepts more, until libsoup's queue is empty. */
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
      // The peer must still read what its kernel has buffered, which can take a slow reader long.
      const lasted = (toNumber(GLib.get_monotonic_time()) - started) / 1000;
      this.#expectAnswer(this.#timeout + Math.min(lasted, MOST_EXTRA_MS));
    }, ignore);
  }
}
