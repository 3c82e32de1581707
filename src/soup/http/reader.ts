import { Aborter, type AbortSignalLike, watch } from '../../base/abort.js';
import { abortError, attempt, fieldsOf, fromNative, IO_ERROR } from '../../base/errors.js';
import { CHUNK_SIZE, closeInput, readChunk } from '../../base/io.js';
import { Gio } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { watchCompleteness } from './completeness.js';
import type { Reply } from './reply.js';

/** A body this small is read without being asked for, which frees its connection. */
const UNASKED = 2_097_152;
/** How far reading stays ahead of a consumer. */
const READ_AHEAD = 65_536;
/** What a chunk counts for beside its bytes, which bounds a trickle of tiny ones. */
const CHUNK_WEIGHT = 32;

/** A large body that nobody reads would keep its connection for ever. */
let abandoned: FinalizationRegistry<BodyReader> | undefined;

function explain(error: unknown): unknown {
  if (
    !(error instanceof TureenError) ||
    ['timeout', 'protocol', 'unsupported'].includes(error.code)
  ) {
    return error;
  }
  const { cause } = error;
  return cause?.domain === IO_ERROR && cause.code === Gio.IOErrorEnum.INVALID_DATA
    ? new TureenError('protocol', `The body cannot be decoded: ${error.message}`, { cause })
    : new TureenError('connection', `The body was cut off: ${error.message}`, { cause });
}

/** Reads a reply's body from libsoup, no further ahead than its consumer. */
export class BodyReader {
  readonly #reply: Reply;
  readonly #checkEnd: (size: number) => void;
  readonly #aborter = new Aborter();
  readonly #cleanUps: ((failure: unknown) => void)[];
  #chunks: Uint8Array[] = [];
  #size = 0;
  #ahead = 0;
  #mostAhead = UNASKED;
  #reading: Promise<void> | undefined;
  /** Once nothing more will be read. */
  #end: { failure?: unknown } | undefined;

  constructor(reply: Reply, method: string, signal: AbortSignalLike) {
    this.#reply = reply;
    this.#checkEnd = watchCompleteness(reply, method);
    this.#cleanUps = [() => closeInput(reply.stream), failure => reply.release?.(failure)];
    if (signal.aborted) this.abort(signal.reason);
    else this.#cleanUps.push(watch({ signal }, reason => this.abort(reason)));
    this.#goOn();
  }

  /** Calls back once the stream is closed. */
  whenEnded(callback: () => void): void {
    this.#cleanUps.push(callback);
    this.#goOn();
  }

  /** The body is cancelled if `consumer` is collected first. */
  serve(consumer: object): void {
    if (this.#end) return;
    abandoned ??= new FinalizationRegistry(reader => reader.cancel());
    abandoned.register(consumer, this, this);
    // GJS 1.74 runs no finalizer, and keeps all that stays registered.
    this.#cleanUps.push(() => abandoned?.unregister(this));
  }

  async next(): Promise<IteratorResult<Uint8Array, undefined>> {
    this.#mostAhead = READ_AHEAD;
    while (this.#chunks.length === 0 && !this.#end) await this.#reading;
    const value = this.#chunks.shift();
    if (value) this.#ahead -= value.length + CHUNK_WEIGHT;
    this.#goOn();
    if (value) return { value, done: false };
    if (this.#end && 'failure' in this.#end) throw this.#end.failure;
    return { value, done: true };
  }

  cancel(): void {
    this.abort(abortError('The body was cancelled'));
  }

  /** Stops reading. Readers get `reason`. */
  abort(reason: unknown): void {
    this.#chunks = [];
    this.#end = { failure: reason };
    this.#aborter.abort(reason);
    this.#goOn();
  }

  /** Reads, closes or rests. A stream with a read pending can do neither. */
  #goOn(): void {
    if (this.#reading) return;
    if (this.#end) {
      for (const cleanUp of this.#cleanUps.splice(0)) cleanUp(this.#end.failure);
    } else if (this.#ahead <= this.#mostAhead) {
      // Not at once: a read can run the program's handlers, which must find it under way.
      this.#reading = Promise.resolve()
        .then(() => this.#read())
        .catch((error: unknown) => {
          this.#end ??= { failure: explain(error) };
        })
        .then(() => {
          this.#reading = undefined;
          this.#goOn();
        });
    }
  }

  async #read(): Promise<void> {
    const { stream, keep, length } = this.#reply;
    // libsoup must be asked for the end too, which needs no callback where it is known.
    const ready =
      this.#size === length
        ? attempt('connection', 'at its end', () => stream.read_bytes(1, null))
        : runtime.readNow(stream, CHUNK_SIZE, error => fromNative(fieldsOf(error)));
    const chunk = ready ? runtime.takeBytes(ready) : await readChunk(stream, this.#aborter);
    if (this.#end) return;
    if (chunk.length === 0) {
      this.#checkEnd(this.#size);
      if (keep) await keep(chunk);
      this.#end ??= {};
    } else {
      void keep?.(chunk);
      this.#chunks.push(chunk);
      this.#size += chunk.length;
      this.#ahead += chunk.length + CHUNK_WEIGHT;
    }
  }
}
