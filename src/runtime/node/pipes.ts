// libuv reads and writes a child's pipes, so that their bytes never cross node-gtk.

import { type OnReadOpts, Socket } from 'node:net';
import type GioTypes from '@girs/gio-2.0';
import { descriptorOf, type Done, PIPE_SIZE, type PipeRuntime } from '../pipes/runtime.js';
import { Gio } from './gi.js';

/** libuv cannot take back a write, so a cancelled one may still send this many bytes. */
const MOST_IN_A_WRITE = 4 * PIPE_SIZE;

/** Every read goes into this buffer, and is copied out at once. */
let buffer: Buffer | undefined;

/** Node closes the descriptor that it is given, so it gets a duplicate. */
function socketOn(pipe: GioTypes.InputStream | GioTypes.OutputStream, onread?: OnReadOpts): Socket {
  const duplicates = Gio.UnixFDList.new();
  duplicates.append(descriptorOf(pipe));
  const [fd] = duplicates.steal_fds();
  const options = { fd, readable: !!onread, writable: !onread, allowHalfOpen: true, onread };
  return new Socket(options);
}

export const pipeReader: PipeRuntime['pipeReader'] = pipe => {
  let socket: Socket | undefined;
  let waiter: Done<Uint8Array> | undefined;

  function release(): void {
    socket?.destroy();
    socket = waiter = undefined;
  }
  const give: Done<Uint8Array> = outcome => {
    const done = waiter;
    waiter = undefined;
    done?.(outcome);
  };
  function end(outcome: Parameters<Done<Uint8Array>>[0]): void {
    socket?.destroy();
    socket = undefined;
    give(outcome);
  }
  /** Returns whether to go on reading, which is only while somebody waits for a chunk. */
  function onChunk(size: number, bytes: Uint8Array): boolean {
    const chunk = Buffer.allocUnsafeSlow(size);
    chunk.set(bytes.subarray(0, size));
    give({ value: new Uint8Array(chunk.buffer) });
    return waiter !== undefined;
  }
  function open(): Socket {
    buffer ??= Buffer.allocUnsafeSlow(PIPE_SIZE);
    const made: Socket = socketOn(pipe, { buffer, callback: onChunk })
      .on('end', () => socket === made && end({ value: new Uint8Array(0) }))
      .on('error', error => socket === made && end({ error }));
    return made;
  }
  return {
    read(_size, done) {
      waiter = done;
      (socket ??= open()).resume();
      return () => {
        waiter = undefined;
        socket?.pause();
      };
    },
    release,
  };
};

export const pipeWriter: PipeRuntime['pipeWriter'] = pipe => {
  // The callback of a write gets its error too.
  const socket = socketOn(pipe).on('error', () => undefined);
  return {
    write(bytes, done) {
      const piece = bytes.subarray(0, MOST_IN_A_WRITE);
      let isWanted = true;
      socket.write(piece, error => isWanted && done(error ? { error } : { value: piece.length }));
      return () => (isWanted = false);
    },
    release: () => void socket.destroy(),
  };
};
