import type GioTypes from '@girs/gio-2.0';
import type { Aborter } from '../../base/abort.js';
import { ByteBuffer, nextReadSize } from '../../base/bytes.js';
import { ignore, rethrow } from '../../base/errors.js';
import { resolvers } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import { pipeReader } from '../../runtime/pipes/index.js';
import { PIPE_SIZE, type PipeReader } from '../../runtime/pipes/runtime.js';
import { isReady } from '../../runtime/pollable.js';
import { closePipe, transferred } from './pipe.js';

/** The most bytes to keep of an output that nobody has begun to read. The child then waits. */
const MOST_UNREAD = 16 * 1024 * 1024;

/** One output of a child process. It closes its pipe as soon as nothing more can be read from it. */
export class ChildOutput {
  readonly #ending: Aborter;
  readonly #closed = resolvers<undefined>();
  /** The bytes that have left the pipe, but that the program has not taken. */
  #unread = new ByteBuffer();
  #pipe: GioTypes.InputStream | null;
  #reader: PipeReader | null;
  #stopKeeping: () => void = ignore;
  #isReading = false;
  #hasExited = false;

  /** `ending` aborts when the program no longer wants the child. */
  constructor(pipe: GioTypes.InputStream | null, ending: Aborter) {
    this.#pipe = pipe;
    this.#ending = ending;
    this.#reader = pipe && pipeReader(pipe);
    if (this.#reader) this.#keep(this.#reader);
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
    if (!this.#isReading) this.#reader?.release();
  }

  async *chunks(): AsyncGenerator<Uint8Array> {
    this.#stopKeeping();
    this.#stopKeeping = ignore;
    try {
      for (let size = 16_384; ;) {
        this.#ending.throwIfAborted();
        const chunk = this.#unread.length > 0 ? this.#takeUnread() : await this.#read(size);
        if (!chunk?.length) return;
        size = Math.min(nextReadSize(chunk.length), PIPE_SIZE);
        yield chunk;
      }
    } finally {
      if (this.#ending.aborted) this.#closeIfDone();
      else this.#close();
    }
  }

  /** Empties the pipe until a loop begins, so that the child does not wait for that loop. */
  #keep(reader: PipeReader): void {
    this.#stopKeeping = reader.read(PIPE_SIZE, outcome => {
      // The loop's own read will meet a failure again.
      if (!('value' in outcome)) return;
      if (!this.#store(outcome.value)) this.#close();
      else if (this.#unread.length < MOST_UNREAD) this.#keep(reader);
    });
  }

  #takeUnread(): Uint8Array {
    const bytes = this.#unread.take();
    this.#unread = new ByteBuffer();
    return bytes;
  }

  async #read(size: number): Promise<Uint8Array | null> {
    const reader = this.#reader;
    this.#isReading = true;
    try {
      return (
        reader && (await transferred<Uint8Array>(done => reader.read(size, done), this.#ending))
      );
    } catch (error) {
      this.#ending.throwIfAborted();
      return rethrow('gio', "Cannot read the child's output", error);
    } finally {
      this.#isReading = false;
    }
  }

  /** Keeps a chunk for the loop, and returns false if it marks the end. */
  #store(chunk: Uint8Array): boolean {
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
      if (!this.#store(runtime.takeBytes(pipe.read_bytes(PIPE_SIZE, null), PIPE_SIZE))) return true;
    }
    return false;
  }

  #close(): void {
    this.#stopKeeping();
    this.#reader?.release();
    if (this.#pipe) closePipe(this.#pipe);
    this.#pipe = this.#reader = null;
    this.#closed.resolve(undefined);
  }
}
