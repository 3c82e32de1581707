import type Gio from '@girs/gio-2.0';
import { TureenError } from '../error.js';

/** Gets the result of one read or write, or its failure. It must not throw. */
export type Done<T> = (outcome: { value: T } | { error: unknown }) => void;

/** Each method makes one transfer, once the pipe is ready, and returns a function that cancels it. */
export interface PipeReader {
  /** Gives a chunk, which is empty at the end. `size` is a guess at how much will come. */
  read(size: number, done: Done<Uint8Array>): () => void;
  /** Lets go of the pipe until the next read. The stream stays open. */
  release(): void;
}

export interface PipeWriter {
  /** Gives the number of bytes that the pipe has taken from the start of `bytes`. */
  write(bytes: Uint8Array, done: Done<number>): () => void;
  release(): void;
}

/** The part of the adapter that moves bytes through the pipes of a child process. */
export interface PipeRuntime {
  pipeReader(pipe: Gio.InputStream): PipeReader;
  pipeWriter(pipe: Gio.OutputStream): PipeWriter;
}

/** A pipe holds this many bytes, unless a process has enlarged it. */
export const PIPE_SIZE = 65_536;

/** Returns the descriptor of a GUnixInputStream or a GUnixOutputStream. */
export function descriptorOf(pipe: Gio.InputStream | Gio.OutputStream): number {
  // The number may belong to another file by now.
  if (pipe.is_closed()) throw new TureenError('invalid-state', 'The pipe has been closed');
  return Reflect.get(pipe, 'fd') as number;
}
