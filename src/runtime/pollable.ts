// Waits for pollable streams without reading or writing them.

import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import { Gio, GLib } from './gjs/gi.js';
import * as runtime from './index.js';

type Side = GioTypes.InputStream | GioTypes.OutputStream;

// GJS 1.74 does not find interface methods on a socket's streams, so the methods are taken from the
// interface's prototype.
function pollable(stream: Side): Pick<GioTypes.PollableInputStream, 'can_poll' | 'create_source'> {
  return stream instanceof Gio.InputStream
    ? Gio.PollableInputStream.prototype
    : Gio.PollableOutputStream.prototype;
}

/** `stream` must implement a pollable interface, which it may do without being able to poll. */
export const canPoll = (stream: Side): boolean => pollable(stream).can_poll.call(stream);

/** Returns whether a pollable stream can be read, or written, without blocking. */
export function isReady(stream: Side): boolean {
  return stream instanceof Gio.InputStream
    ? Gio.PollableInputStream.prototype.is_readable.call(stream)
    : Gio.PollableOutputStream.prototype.is_writable.call(stream);
}

/** Calls `callback` once when a pollable stream is ready. Returns a function that cancels this. */
export function whenReady(stream: Side, priority: number, callback: () => void): () => void {
  let source: GLibTypes.Source | null = pollable(stream).create_source.call(stream, null);
  source.set_priority(priority);
  source.set_callback(() => {
    source = null;
    callback();
    return GLib.SOURCE_REMOVE;
  });
  runtime.wake();
  source.attach(null);
  return () => {
    source?.destroy();
    source = null;
  };
}
