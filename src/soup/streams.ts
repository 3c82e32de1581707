import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import { orNull } from '../base/errors.js';
import { Gio, GLib, isInstance } from '../base/libraries.js';
import { giveWork } from '../base/lifetime.js';
import * as runtime from '../runtime/index.js';
import { changed } from '../runtime/reliance.js';

/** The socket under a stream, through TLS and libsoup's private wrapper. */
export function socketOf(stream: GioTypes.IOStream | null | undefined): GioTypes.Socket | null {
  if (!stream) return null;
  if (stream instanceof Gio.SocketConnection) return stream.get_socket();
  if (stream instanceof Gio.TlsConnection) return socketOf(stream.base_io_stream);
  const base = (stream as { base_iostream?: GioTypes.IOStream }).base_iostream;
  if (!base && runtime.typeName(stream)?.startsWith('Soup')) {
    runtime.report(changed('the wrapper in which libsoup keeps a socket'));
  }
  return socketOf(base);
}

/** Hangs up now, and gives up the descriptor in the next iteration. */
export function cutSocket(socket: GioTypes.Socket): void {
  orNull(() => socket.shutdown(true, true));
  // This may be inside a signal, after which libsoup would make a source for a closed socket.
  runtime.setTimer(0, () =>
    runtime.isBeingRead(socket) ? cutSocket(socket) : orNull(() => socket.close()),
  );
}

/** The same for a stream. Closing a TLS stream itself could block on the peer. */
export function cut(stream: GioTypes.IOStream): void {
  const socket = socketOf(stream);
  if (socket) cutSocket(socket);
  else runtime.setTimer(0, () => orNull(() => stream.close(null)));
}

type Side = GioTypes.InputStream | GioTypes.OutputStream;

// GJS 1.74 finds no interface method on a socket's streams, so they are called by way of the
// interface.
function pollable(stream: Side): Pick<GioTypes.PollableInputStream, 'can_poll' | 'create_source'> {
  return stream instanceof Gio.InputStream
    ? Gio.PollableInputStream.prototype
    : Gio.PollableOutputStream.prototype;
}

export function canPoll(stream: Side): boolean {
  return (
    (isInstance(stream, 'GPollableInputStream') || isInstance(stream, 'GPollableOutputStream')) &&
    pollable(stream).can_poll.call(stream)
  );
}

/** Whether a pollable stream can be read, or written, without blocking. */
export function isReady(stream: Side): boolean {
  return stream instanceof Gio.InputStream
    ? Gio.PollableInputStream.prototype.is_readable.call(stream)
    : Gio.PollableOutputStream.prototype.is_writable.call(stream);
}

/** Calls back once when a pollable stream is ready. The returned function cancels. */
export function whenReady(stream: Side, priority: number, callback: () => void): () => void {
  let source: GLibTypes.Source | null = pollable(stream).create_source.call(stream, null);
  source.set_priority(priority);
  source.set_callback(() => {
    source = null;
    callback();
    return GLib.SOURCE_REMOVE;
  });
  giveWork(() => source?.attach(null));
  return () => {
    source?.destroy();
    source = null;
  };
}
