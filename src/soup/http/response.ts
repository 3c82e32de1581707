import type SoupTypes from '@girs/soup-3.0';
import { decode, join } from '../../base/bytes.js';
import { invalid } from '../../base/errors.js';
import { Resource } from '../../base/resource.js';
import { TureenError } from '../../runtime/error.js';
import type { Native } from '../../runtime/index.js';
import type { Headers } from '../headers.js';
import { peerText } from '../library.js';
import type { Hop } from './hop.js';
import { BodyReader } from './reader.js';
import type { Reply } from './reply.js';

export function tooBig(limit: number): TureenError {
  return new TureenError(
    'too-big',
    `The body has more than ${limit} bytes. Raise maxBodySize, or stream it from response.body`,
  );
}

/** The part of a standard stream reader that a body has. */
export interface ResponseBodyReader {
  read(): Promise<IteratorResult<Uint8Array, undefined>>;
  cancel(): Promise<void>;
  releaseLock(): void;
}

/** A body as it arrives. No more is read from the network than its consumer takes. */
export class ResponseBody implements AsyncIterable<Uint8Array> {
  readonly #reader: BodyReader;
  #locked = false;
  #used = false;

  /** @internal */
  constructor(reader: BodyReader) {
    this.#reader = reader;
    reader.serve(this);
  }

  /** Whether a loop or a reader has it. */
  get locked(): boolean {
    return this.#locked;
  }

  /** @internal */
  get used(): boolean {
    return this.#used;
  }

  /** @internal */
  whenEnded(callback: () => void): void {
    this.#reader.whenEnded(callback);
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

  /** Discards the rest, and frees the connection. */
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
  declare readonly native: Native<SoupTypes.Message>;
  declare readonly status: number;
  declare readonly statusText: string;
  /** After redirects and HSTS. */
  declare readonly url: string;
  declare readonly redirected: boolean;
  /** Whether HSTS turned `http:` into `https:`, at any hop. */
  declare readonly hstsEnforced: boolean;
  declare readonly headers: Headers;
  /** @internal That of the last request. */
  declare readonly method: string;
  readonly body: ResponseBody;
  readonly #maxBodySize: number;

  /** @internal */
  constructor(
    reply: Reply,
    hop: Pick<Hop, 'method' | 'signal' | 'maxBodySize'>,
    route: Pick<Response, 'url' | 'redirected' | 'hstsEnforced'>,
  ) {
    super();
    if (!route) throw invalid('Only fetch makes a Response. See tureen/globals');
    const { method, signal, maxBodySize } = hop;
    const { message: native, status, headers, release } = reply;
    const statusText = release ? (peerText(() => native.get_reason_phrase()) ?? '') : 'OK';
    Object.assign(this, route, { native, method, status, statusText, headers });
    this.body = new ResponseBody(new BodyReader(reply, method, signal));
    this.#maxBodySize = maxBodySize;
  }

  /** Whether the status is from 200 to 299. */
  get ok(): boolean {
    return this.status >= 200 && this.status <= 299;
  }

  get bodyUsed(): boolean {
    return this.body.used;
  }

  /** The whole body. Rejects with `too-big` past `maxBodySize`. */
  async bytes(): Promise<Uint8Array> {
    if (this.bodyUsed) {
      throw new TureenError('invalid-state', 'The body has been read or cancelled');
    }
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of this.body) {
      size += chunk.length;
      if (size > this.#maxBodySize) throw tooBig(this.#maxBodySize);
      chunks.push(chunk);
    }
    return join(chunks);
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    return (await this.bytes()).buffer as ArrayBuffer;
  }

  /** The body as UTF-8, without a leading BOM, as the standard has it. */
  async text(): Promise<string> {
    return decode(await this.bytes());
  }

  /** Rejects with a SyntaxError, as the standard has it, if the body is not JSON. */
  async json<T = unknown>(): Promise<T> {
    return JSON.parse(await this.text()) as T;
  }

  /** Discards the body, and frees the connection. */
  destroy(): void {
    void this.body.cancel();
  }
}
