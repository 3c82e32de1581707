import type GioTypes from '@girs/gio-2.0';
import type { Aborter } from '../../base/abort.js';
import { ByteBuffer, nextReadSize } from '../../base/bytes.js';
import { ignore } from '../../base/errors.js';
import { closeStream, readChunk } from '../../base/io.js';
import { GLib } from '../../base/libraries.js';
import { resolvers } from '../../base/lifetime.js';
import { isReady, whenReady } from '../../base/pollable.js';
import * as runtime from '../../runtime/index.js';

/** A pipe holds this many bytes, unless the child has enlarged it. */
const PIPE_SIZE = 65_536;
/** The most bytes to keep of an output that nobody has begun to read. The child then waits. */
const MOST_UNREAD = 16 * 1024 * 1024;

/** One output of a child process. It closes its pipe as soon as nothing more can be read from it. */
export class ChildOutput {
  readonly #ending: Aborter;
  readonly #closed = resolvers<undefined>();
  /** The bytes that have left the pipe, but that the program has not taken. */
  #unread = new ByteBuffer();
  #pipe: GioTypes.InputStream | null;
  #stopKeeping: () => void = ignore;
  #isReading = false;
  #hasExited = false;

  /** `ending` aborts when the program no longer wants the child. */
  constructor(pipe: GioTypes.InputStream | null, ending: Aborter) {
    this.#pipe = pipe;
    this.#ending = ending;
    if (pipe) this.#keep(pipe);
    else this.#close();
    ending.defer(() => this.#closeIfDone());
  }

  /** Takes note that the child has exited, and resolves when the pipe has been closed. */
  afterExit(): Promise<undefined> {
    this.#hasExited = true;
    this.#closeIfDone();
    return this.#closed.promise;
  }

  /** Reads from now on only when the program asks. */
  stopKeeping(): void {
    this.#stopKeeping();
  }

  async *chunks(): AsyncGenerator<Uint8Array> {
    this.#stopKeeping();
    try {
      for (let size = 16_384; ;) {
        this.#ending.throwIfAborted();
        const chunk = this.#unread.length > 0 ? this.#takeUnread() : await this.#read(size);
        if (!chunk?.length) return;
        size = nextReadSize(chunk.length);
        yield chunk;
      }
    } finally {
      if (this.#ending.aborted) this.#closeIfDone();
      else this.#close();
    }
  }

  /** Empties the pipe until a loop begins, so that the child does not wait for that loop. */
  #keep(pipe: GioTypes.InputStream): void {
    this.#stopKeeping = whenReady(pipe, GLib.PRIORITY_DEFAULT, () => {
      if (!this.#readWaiting(pipe)) this.#close();
      else if (this.#unread.length < MOST_UNREAD) this.#keep(pipe);
    });
  }

  #takeUnread(): Uint8Array {
    const bytes = this.#unread.take();
    this.#unread = new ByteBuffer();
    return bytes;
  }

  async #read(size: number): Promise<Uint8Array | null> {
    this.#isReading = true;
    try {
      return this.#pipe && (await readChunk(this.#pipe, size, this.#ending));
    } finally {
      this.#isReading = false;
    }
  }

  /** Reads from a pipe that is readable, and returns false at its end. */
  #readWaiting(pipe: GioTypes.InputStream): boolean {
    const chunk = runtime.takeBytes(pipe.read_bytes(PIPE_SIZE, null), PIPE_SIZE);
    this.#unread.append(chunk, MOST_UNREAD + 2 * PIPE_SIZE);
    return chunk.length > 0;
  }

  /** A child that is cleaning up must still be able to write, so the pipe stays open until it exits. */
  #closeIfDone(): void {
    if (!this.#hasExited || this.#isReading) return;
    if (this.#ending.aborted || this.#takeRest()) this.#close();
  }

  /** Reads what is waiting, and returns whether the pipe has ended. A grandchild may keep it open. */
  #takeRest(): boolean {
    const pipe = this.#pipe;
    for (let reads = 0; pipe && reads < 2 && isReady(pipe); reads++) {
      if (!this.#readWaiting(pipe)) return true;
    }
    return false;
  }

  #close(): void {
    this.#stopKeeping();
    if (this.#pipe) closeStream(this.#pipe);
    this.#pipe = null;
    this.#closed.resolve(undefined);
  }
}
