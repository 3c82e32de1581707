import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import {
  Aborter, type AbortSignalLike, abortError, bridge, fieldsOf, fromNative, Gio, GLib, IO_ERROR, Queue, runtime, TureenError, watch,
} from '../../gio/core.js';
import { type Reply, watchCompleteness } from './completeness.js';

const READ_SIZE = 1024 * 1024;
/** A body this small is read without being asked for, which frees its connection. */
const UNASKED = 2 * 1024 * 1024;
/** How far reading stays ahead of a consumer. */
const READ_AHEAD = 64 * 1024;
/** Reads that need no waiting give way to the main loop after this many. */
const READS_IN_A_TURN = 32;

/** A large body that nobody reads would keep its connection for ever. */
let abandoned: FinalizationRegistry<BodyReader> | undefined;

/** Gives the connection back, or closes it if the body was not read to its end. */
export function closeBody(stream: GioTypes.InputStream): void {
  // No callback: it cannot fail in a way that matters, and node-gtk's callbacks are dear.
  stream.close_async(GLib.PRIORITY_DEFAULT, null, null);
  runtime.wake();
}

function explain(error: unknown): unknown {
  if (!(error instanceof TureenError) || ['timeout', 'protocol', 'unsupported'].includes(error.code)) return error;
  const { cause } = error;
  return cause?.domain === IO_ERROR && cause.code === Gio.IOErrorEnum.INVALID_DATA
    ? new TureenError('protocol', `The body cannot be decoded: ${error.message}`, { cause })
    : new TureenError('connection', `The body was cut off: ${error.message}`, { cause });
}

/** Reads a reply's body from libsoup, no further ahead than its consumer. */
export class BodyReader {
  readonly #stream: GioTypes.InputStream;
  readonly #checkEnd: (size: number) => void;
  readonly #chunks = new Queue<Uint8Array>(Infinity);
  readonly #aborter = new Aborter();
  readonly #cleanUps: (() => void)[];
  #size = 0;
  #ahead = 0;
  #reads = 0;
  #reading = false;
  #asked = false;
  #failure: unknown;
  /** Until the reader has had to wait for it. */
  #consumer: object | undefined;

  /** `onEnd` is called once the stream is closed. */
  constructor(stream: GioTypes.InputStream, reply: Reply, signal: AbortSignalLike, onEnd: (failure: unknown) => void) {
    this.#stream = stream;
    this.#checkEnd = watchCompleteness(stream, reply);
    this.#cleanUps = [() => { closeBody(stream); }, () => { onEnd(this.#failure); }];
    if (signal.aborted) this.abort(signal.reason);
    else this.#cleanUps.push(watch({ signal }, reason => { this.abort(reason); }));
    void this.#fill();
  }

  /** The body is cancelled if `consumer` is collected first. */
  serve(consumer: object): void {
    this.#consumer = consumer;
    if (!this.#reading) this.#rest();
  }

  cancel(): void {
    this.abort(abortError('The body was cancelled'));
  }

  async next(): Promise<IteratorResult<Uint8Array, undefined>> {
    this.#asked = true;
    const result = await this.#chunks.next();
    this.#ahead -= result.value?.length ?? 0;
    void this.#fill();
    return result;
  }

  /** Stops reading. Readers get `reason`. */
  abort(reason: unknown): void {
    this.#failure ??= reason;
    this.#chunks.fail(reason);
    this.#aborter.abort(reason);
    // A stream with a read pending cannot be closed.
    if (!this.#reading) this.#close();
  }

  #close(): void {
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
  }

  #wantsMore(): boolean {
    return this.#ahead <= (this.#asked ? READ_AHEAD : UNASKED) && !this.#chunks.ended;
  }

  async #fill(): Promise<void> {
    if (this.#reading) return;
    this.#reading = true;
    try {
      while (this.#wantsMore()) {
        const now = ++this.#reads % READS_IN_A_TURN === 0 ? null : runtime.readNow(this.#stream, READ_SIZE, error => fromNative(fieldsOf(error)));
        const chunk = runtime.takeBytes(now ?? await this.#read());
        this.#size += chunk.length;
        this.#ahead += chunk.length;
        if (chunk.length > 0) {
          this.#chunks.push(chunk, 0);
        } else {
          this.#checkEnd(this.#size);
          this.#chunks.end();
        }
      }
    } catch (error) {
      this.#failure ??= error;
      this.#chunks.end(explain(error));
    }
    this.#reading = false;
    this.#rest();
  }

  #rest(): void {
    if (this.#chunks.ended) this.#close();
    else if (this.#consumer) this.#watchCollection(this.#consumer);
    this.#consumer = undefined;
  }

  /** Only while the stream is open: GJS 1.74 runs no finalizer, and keeps all that is registered. */
  #watchCollection(consumer: object): void {
    abandoned ??= new FinalizationRegistry(reader => { reader.cancel(); });
    abandoned.register(consumer, this, this);
    this.#cleanUps.push(() => abandoned?.unregister(this));
  }

  #read(): Promise<GLibTypes.Bytes> {
    return bridge((cancellable, done) => { this.#stream.read_bytes_async(READ_SIZE, GLib.PRIORITY_DEFAULT, cancellable, done); },
      result => this.#stream.read_bytes_finish(result), { signal: this.#aborter });
  }
}
