import type GioTypes from '@girs/gio-2.0';
import type { Aborter } from '../base/abort.js';
import { nextReadSize } from '../base/bytes.js';
import { closeInput, readChunk } from '../base/io.js';
import { Gio } from '../base/libraries.js';
import { resolvers } from '../base/lifetime.js';
import * as runtime from '../runtime/index.js';

/** A pipe holds this many bytes, unless the child has enlarged it. */
const PIPE_SIZE = 65_536;

/** One output of a child process. It closes its pipe as soon as nothing more can be read from it. */
export class ChildOutput {
  readonly #ending: Aborter;
  readonly #closed = resolvers<undefined>();
  /** The chunks that were still in the pipe when the child exited. */
  readonly #rest: Uint8Array[] = [];
  #pipe: GioTypes.InputStream | null;
  #isReading = false;
  #hasExited = false;

  /** `ending` aborts when the program no longer wants the child. */
  constructor(pipe: GioTypes.InputStream | null, ending: Aborter) {
    this.#pipe = pipe;
    this.#ending = ending;
    if (!pipe) this.#close();
    ending.defer(() => this.#closeIfDone());
  }

  /** Takes note that the child has exited, and resolves when the pipe has been closed. */
  afterExit(): Promise<undefined> {
    this.#hasExited = true;
    this.#closeIfDone();
    return this.#closed.promise;
  }

  async *chunks(): AsyncGenerator<Uint8Array> {
    try {
      for (let size = 16_384; ;) {
        this.#ending.throwIfAborted();
        const chunk = this.#rest.shift() ?? (await this.#read(size));
        if (!chunk?.length) return;
        size = nextReadSize(chunk.length);
        yield chunk;
      }
    } finally {
      if (this.#ending.aborted) this.#closeIfDone();
      else this.#close();
    }
  }

  async #read(size: number): Promise<Uint8Array | null> {
    this.#isReading = true;
    try {
      return this.#pipe && (await readChunk(this.#pipe, size, this.#ending));
    } finally {
      this.#isReading = false;
    }
  }

  /** A child that is cleaning up must still be able to write, so the pipe stays open until it exits. */
  #closeIfDone(): void {
    if (!this.#hasExited || this.#isReading) return;
    if (this.#ending.aborted || this.#takeRest()) this.#close();
  }

  /** Reads what is waiting, and returns whether the pipe has ended. A grandchild may keep it open. */
  #takeRest(): boolean {
    const pipe = this.#pipe;
    while (
      pipe &&
      this.#rest.length < 2 &&
      Gio.PollableInputStream.prototype.is_readable.call(pipe)
    ) {
      const chunk = runtime.takeBytes(pipe.read_bytes(PIPE_SIZE, null), PIPE_SIZE);
      if (chunk.length === 0) return true;
      this.#rest.push(chunk);
    }
    return false;
  }

  #close(): void {
    if (this.#pipe) closeInput(this.#pipe);
    this.#pipe = null;
    this.#closed.resolve(undefined);
  }
}
