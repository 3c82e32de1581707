import type GioTypes from '@girs/gio-2.0';
import { descriptorOf, type Done, PIPE_SIZE, type PipeRuntime } from '../pipes/runtime.js';
import { whenReady } from '../pollable.js';
import { lendBytes, takeBytes } from './adapter.js';
import { Gio, GLib } from './gi.js';

function transfer<T>(
  pipe: GioTypes.InputStream | GioTypes.OutputStream,
  now: () => T,
  done: Done<T>,
): () => void {
  return whenReady(pipe, GLib.PRIORITY_DEFAULT, () => {
    let outcome;
    try {
      outcome = { value: now() };
    } catch (error) {
      outcome = { error };
    }
    done(outcome);
  });
}

export const pipeReader: PipeRuntime['pipeReader'] = pipe => ({
  read: (size, done) => transfer(pipe, () => takeBytes(pipe.read_bytes(size, null), size), done),
  release: () => undefined,
});

let ignoresSigpipe = false;

/** Keeps SIGPIPE from ending this process. GIO ignores that signal once it has made a socket. */
function ignoreSigpipe(): void {
  if (ignoresSigpipe) return;
  ignoresSigpipe = true;
  Gio.Socket.new(Gio.SocketFamily.UNIX, Gio.SocketType.STREAM, Gio.SocketProtocol.DEFAULT).close();
}

export const pipeWriter: PipeRuntime['pipeWriter'] = pipe => {
  ignoreSigpipe();
  // A write then takes what fits into the pipe, and does not wait for room.
  GLib.IOChannel.unix_new(descriptorOf(pipe)).set_flags(GLib.IOFlags.NONBLOCK);
  function writeNow(array: Uint8Array): number {
    const { bytes, release } = lendBytes(array.subarray(0, PIPE_SIZE));
    const count = pipe.write_bytes(bytes, null);
    release();
    return count;
  }
  return {
    write: (bytes, done) => transfer(pipe, () => writeNow(bytes), done),
    release: () => undefined,
  };
};
