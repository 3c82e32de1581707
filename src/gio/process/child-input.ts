import type GioTypes from '@girs/gio-2.0';
import { abortable, type Aborter } from '../../base/abort.js';
import { toBytes } from '../../base/bytes.js';
import * as check from '../../base/check.js';
import { ignore } from '../../base/errors.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { pipeWriter } from '../../runtime/pipes/index.js';
import type { PipeWriter } from '../../runtime/pipes/runtime.js';
import { type CheckedSource, startReading } from '../files/byte-source.js';
import { closePipe, transferred } from './pipe.js';

/** The input of a child process. Each write waits for the one before it. */
export class ChildInput {
  #pipe: GioTypes.OutputStream | null;
  #writer: PipeWriter | undefined;
  #writes: Promise<unknown> = Promise.resolve();

  constructor(pipe: GioTypes.OutputStream | null) {
    this.#pipe = pipe;
  }

  /** Resolves when the pipe has accepted all of `bytes`, which must not change until then. */
  async write(bytes: Uint8Array, signal: Aborter): Promise<void> {
    const pipe = this.#pipe;
    if (!pipe) throw new TureenError('connection', 'The child has exited');
    const written = this.#writes.then(async () => {
      const writer = (this.#writer ??= pipeWriter(pipe));
      for (let rest = bytes; rest.length > 0;) {
        rest = rest.subarray(await transferred<number>(done => writer.write(rest, done), signal));
      }
    });
    this.#writes = written.catch(ignore);
    try {
      await abortable(written, { signal });
    } catch (error) {
      signal.throwIfAborted();
      const cause = runtime.nativeError(error);
      throw new TureenError('connection', 'The child has closed its input', { cause });
    }
  }

  /** Writes all of `source`, unless the child stops reading first. It rejects if the source fails. */
  async feed(source: CheckedSource, signal: Aborter): Promise<void> {
    const chunks = startReading(source, signal);
    try {
      for (let next; !(next = await abortable(Promise.resolve(chunks.next()), { signal })).done;) {
        const bytes = toBytes(next.value);
        if (!bytes) throw check.mismatch('A chunk of stdin', 'bytes or text', next.value);
        const isTaken = await this.write(bytes, signal).then(() => true, ignore);
        if (!isTaken) return;
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      // The result is not awaited, because a waiting generator ends only after its next chunk.
      Promise.resolve(chunks.return?.()).catch(ignore);
    }
  }

  /** Closes the pipe, after all that has been written. */
  close(): void {
    const pipe = this.#pipe;
    this.#pipe = null;
    if (!pipe) return;
    void this.#writes.then(() => {
      this.#writer?.release();
      closePipe(pipe);
    });
  }
}
