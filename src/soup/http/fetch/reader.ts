import { abortError } from '../../../base/errors.js';
import type { Reply } from '../client/types.js';

/** A body of up to this many bytes is read before anyone asks, which frees its connection. */
const UNASKED = 2_097_152;
/** The number of bytes to read ahead once a consumer has started. */
const READ_AHEAD = 65_536;
/** The bytes added to each chunk's size, which limits the number of tiny chunks in the buffer. */
const CHUNK_WEIGHT = 32;

/** Cancels abandoned bodies. A large body that nobody reads would keep its connection forever. */
let abandoned: FinalizationRegistry<BodyReader> | undefined;

/** Reads a reply's body a little ahead of its consumer. The request ends with the body. */
export class BodyReader {
  readonly #reply: Reply;
  #chunks: Uint8Array[] = [];
  #ahead = 0;
  #mostAhead = UNASKED;
  #reading: Promise<void> | undefined;
  /** The outcome, which is set once nothing more will be read. */
  #end: { failure?: unknown } | undefined;

  constructor(reply: Reply) {
    const { lifetime } = reply.request;
    this.#reply = reply;
    lifetime.defer(() => this.#end ?? this.#fail(lifetime.reason));
    this.#readAhead();
  }

  /** Cancels the body if `consumer` is garbage-collected before the body ends. */
  serve(consumer: object): void {
    abandoned ??= new FinalizationRegistry(reader => reader.cancel());
    abandoned.register(consumer, this, this);
    // GJS 1.74 runs no finalizers, and never frees an object that stays registered.
    this.#reply.request.lifetime.defer(() => abandoned?.unregister(this));
  }

  async next(): Promise<IteratorResult<Uint8Array, undefined>> {
    this.#mostAhead = READ_AHEAD;
    while (this.#chunks.length === 0 && !this.#end) await this.#reading;
    const value = this.#chunks.shift();
    if (value) this.#ahead -= value.length + CHUNK_WEIGHT;
    this.#readAhead();
    if (value) return { value, done: false };
    if (this.#end && 'failure' in this.#end) throw this.#end.failure;
    return { value, done: true };
  }

  cancel(): void {
    const reason = abortError('The body was cancelled');
    this.#fail(reason);
    this.#reply.request.lifetime.abort(reason);
  }

  #fail(failure: unknown): void {
    this.#chunks = [];
    this.#end = { failure };
  }

  #readAhead(): void {
    if (this.#reading || this.#end || this.#ahead > this.#mostAhead) return;
    // The read is deferred, since it can run the program's handlers, and `#reading` must be set
    // before they run.
    this.#reading = Promise.resolve()
      .then(this.#reply.read)
      .then(
        chunk => this.#take(chunk),
        (failure: unknown) => this.#finish({ failure }),
      );
  }

  #take(chunk: Uint8Array | null): void {
    this.#reading = undefined;
    if (!chunk || this.#end) {
      this.#finish({});
      return;
    }
    if (chunk.length > 0) this.#chunks.push(chunk);
    this.#ahead += chunk.length && chunk.length + CHUNK_WEIGHT;
    this.#readAhead();
  }

  #finish(end: { failure?: unknown }): void {
    this.#end ??= end;
    const { lifetime } = this.#reply.request;
    if ('failure' in end) lifetime.abort(end.failure);
    else lifetime.end();
  }
}
