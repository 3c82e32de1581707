import type GioTypes from '@girs/gio-2.0';
import { GLib, runtime } from '../../gio/core.js';
import { isReady, whenReady } from '../streams.js';

/** libsoup pings from a timer that GLib may round up by almost a second. */
const SLACK_MS = 1000;

/**
 * Calls back when the peer has sent nothing for a whole ping interval and timeout, for a
 * libsoup before 3.6, which has no pong timeout. It watches the stream, ahead of libsoup,
 * rather than pongs, which cannot be seen without the companion. The result stops it.
 */
export function watchSilence(input: GioTypes.InputStream, interval: number, timeout: number, onSilence: () => void): () => void {
  let cancelWatch: () => void;
  let cancelTimer: () => void;

  function heard(): void {
    cancelTimer();
    // A pause, so that a busy connection does not pay for this with every read.
    cancelTimer = runtime.setTimer(SLACK_MS, () => { listen(interval * 1000); });
  }

  function listen(untilPing: number): void {
    cancelWatch = whenReady(input, GLib.PRIORITY_DEFAULT - 1, heard);
    // Two timers, so that a process that was stopped still gives its late ping the whole timeout.
    cancelTimer = runtime.setTimer(untilPing, () => {
      cancelTimer = runtime.setTimer(timeout * 1000, () => {
        if (!isReady(input)) onSilence();
      });
    });
  }

  listen(interval * 1000 + SLACK_MS);
  return () => {
    cancelWatch();
    cancelTimer();
  };
}
