import type SoupTypes from '@girs/soup-3.0';
import { decode } from '../../../base/bytes.js';
import { invalid } from '../../../base/errors.js';
import { Resource } from '../../../base/resource.js';
import { TureenError } from '../../../runtime/error.js';
import type { Native } from '../../../runtime/native.js';
import { Soup } from '../../../runtime/soup/library.js';
import type { Headers } from '../../headers.js';
import { headOf, readAll, rejectStatus } from '../client/reply.js';
import type { Reply } from '../client/types.js';
import { upgradedCalls } from '../layers/hsts-state.js';
import { BodyReader } from './reader.js';

/** The subset of the standard stream reader that a response body supports. */
export interface ResponseBodyReader {
  read(): Promise<IteratorResult<Uint8Array, undefined>>;
  cancel(): Promise<void>;
  releaseLock(): void;
}

/** A body as it arrives. Reading from the network pauses when the consumer falls behind. */
export class ResponseBody implements AsyncIterable<Uint8Array> {
  readonly #reader: BodyReader;
  #locked = false;
  #used = false;

  /** @internal */
  constructor(reader: BodyReader) {
    this.#reader = reader;
    reader.serve(this);
  }

  /** Whether a loop or a reader holds the body. */
  get locked(): boolean {
    return this.#locked;
  }

  /** @internal */
  get used(): boolean {
    return this.#used;
  }

  getReader(): ResponseBodyReader {
    if (this.#locked) {
      throw new TureenError('invalid-state', 'The body has been read, or is being read');
    }
    this.#locked = this.#used = true;
    return {
      read: () => this.#reader.next(),
      cancel: () => this.cancel(),
      releaseLock: () => {
        this.#locked = false;
      },
    };
  }

  /** Discards the rest of the body, and frees the connection. */
  cancel(): Promise<void> {
    this.#used = true;
    this.#reader.cancel();
    return Promise.resolve();
  }

  /** Leaving the loop early cancels the body. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Uint8Array> {
    const reader = this.getReader();
    return {
      next: () => reader.read(),
      return: () => reader.cancel().then(() => ({ value: undefined, done: true })),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }
}

/** The reply to `fetch` (`SoupMessage`). */
export class Response extends Resource {
  readonly native: Native<SoupTypes.Message>;
  readonly status: number;
  readonly statusText: string;
  /** Whether the status is from 200 to 299. */
  readonly ok: boolean;
  readonly headers: Headers;
  /** The final URL, after redirects and HSTS upgrades. */
  readonly url: string;
  readonly redirected: boolean;
  /** Whether HSTS turned `http:` into `https:`, for the first request or for a redirect. */
  readonly hstsEnforced: boolean;
  /** @internal The method of the last request. */
  readonly method: string;
  readonly body: ResponseBody;
  readonly #reply: Reply;

  /** @internal */
  constructor(reply: Reply) {
    super();
    if (!reply?.request) throw invalid('Only fetch makes a Response. See tureen/globals');
    const { request, message } = reply;
    this.#reply = reply;
    this.native = message ?? Soup.Message.new('GET', 'http://invalid');
    const head = headOf(reply);
    this.status = head.status;
    this.statusText = head.statusText;
    this.ok = head.ok;
    this.url = head.url;
    this.headers = head.headers;
    this.redirected = !!request.isRedirected;
    this.hstsEnforced = upgradedCalls.has(request.lifetime);
    this.method = request.method;
    this.body = new ResponseBody(new BodyReader(reply));
  }

  get bodyUsed(): boolean {
    return this.body.used;
  }

  /** Reads the whole body. Rejects with `too-big` if it exceeds `maxBodySize`. */
  async bytes(): Promise<Uint8Array> {
    if (this.bodyUsed) {
      throw new TureenError('invalid-state', 'The body has been read or cancelled');
    }
    return await this.#consume(readAll);
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    return (await this.bytes()).buffer as ArrayBuffer;
  }

  /** Reads the body as UTF-8 and drops a leading BOM, as the standard requires. */
  async text(): Promise<string> {
    return decode(await this.bytes());
  }

  /** Parses the body as JSON. Invalid JSON rejects with a SyntaxError, as the standard requires. */
  async json<T = unknown>(): Promise<T> {
    return JSON.parse(await this.text()) as T;
  }

  /** Discards the body, and frees the connection. */
  destroy(): void {
    void this.body.cancel();
  }

  /** @internal Rejects with `http` unless the status is from 200 to 299. */
  async requireOk(): Promise<void> {
    if (!this.ok) await this.#consume(rejectStatus);
  }

  /** Passes `take` a reply that reads from `body`. If `take` fails, the rest is discarded. */
  async #consume<T>(take: (reply: Reply) => Promise<T>): Promise<T> {
    const reader = this.body.getReader();
    const read = async (): Promise<Uint8Array | null> => (await reader.read()).value ?? null;
    try {
      return await take({ ...this.#reply, read });
    } catch (error) {
      this.destroy();
      throw error;
    }
  }
}
