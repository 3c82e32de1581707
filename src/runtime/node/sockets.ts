// Node has no call to watch a descriptor without reading it. But when libuv is told to read into an
// empty buffer, it reads nothing and reports ENOBUFS, which makes a watch that fires once.

import { Socket } from 'node:net';
import type GioTypes from '@girs/gio-2.0';
import { load } from './gi.js';

export class SocketWatches {
  readonly #onReadable: () => void;
  readonly #unarmed = new Set<GioTypes.Socket>();
  readonly #armed = new Map<GioTypes.Socket, Socket>();

  constructor(onReadable: () => void) {
    this.#onReadable = onReadable;
  }

  add(socket: GioTypes.Socket): () => void {
    this.#unarmed.add(socket);
    return () => {
      this.#unarmed.delete(socket);
      this.#armed.get(socket)?.destroy();
      this.#armed.delete(socket);
    };
  }

  /** Starts the watches. Call it before a long wait, since a busy loop finds data by itself. */
  arm(): void {
    for (const socket of this.#unarmed) {
      try {
        // The descriptor is read once, since GIO may close a TLS socket from another thread.
        const descriptor = socket.get_fd();
        if (descriptor >= 0) this.#armed.set(socket, this.#watch(socket, descriptor));
      } catch {
        // The socket has just closed, or descriptors ran out. Polling still finds data, later.
      }
    }
    this.#unarmed.clear();
  }

  #watch(socket: GioTypes.Socket, descriptor: number): Socket {
    // Node closes the descriptor that it is given, so it gets a duplicate.
    const duplicates = (load('Gio', '2.0') as typeof GioTypes).UnixFDList.new();
    duplicates.append(descriptor);
    const options = {
      fd: duplicates.steal_fds()[0],
      writable: false,
      allowHalfOpen: true,
      onread: { buffer: Buffer.alloc(0), callback: () => true },
    };
    const fire = (): void => {
      if (this.#armed.delete(socket)) this.#unarmed.add(socket);
      watch.destroy();
      this.#onReadable();
    };
    const watch = new Socket(options).on('error', fire).on('end', fire).unref();
    return watch;
  }
}
