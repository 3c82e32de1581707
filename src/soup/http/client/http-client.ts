import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { decode, encode } from '../../../base/bytes.js';
import * as check from '../../../base/check.js';
import { abortError } from '../../../base/errors.js';
import { Gio } from '../../../base/libraries.js';
import { Resource } from '../../../base/resource.js';
import { TureenError } from '../../../runtime/error.js';
import type { Native } from '../../../runtime/native.js';
import type { RequestHeadersInit } from '../../headers.js';
import type { UrlLike } from '../../url.js';
import { abortSession } from './canceller.js';
import { checkBodySize, clientOf, clients, type ClientSettings, newClient } from './client.js';
import { askingForHeaders, type HeadersSource } from './headers-source.js';
import { checkLayers, type Layer } from './own-layer.js';
import { dropIdle } from './pool.js';
import { REDIRECTS } from './redirects.js';
import { headOf, isOk, readAll, rejectStatus, type ReplyHead } from './reply.js';
import { checkCall, type HttpRequestOptions, newHttpRequest, perform } from './request.js';
import type { Reply, Request } from './types.js';

export interface HttpClientOptions extends Omit<ClientSettings, 'headers'> {
  /**
   * Headers for every request or, if `baseUrl` is set, for requests to its origin. A function is
   * called for each request, and the request's signal and timeout cover that call.
   */
  headers?: RequestHeadersInit | HeadersSource;
  /** The layers to use. The program's own run in the given order, and Tureen's in a fixed one. */
  use?: readonly Layer[];
}

/** A reply whose body has been read. */
export interface HttpReply extends ReplyHead {
  readonly bytes: Uint8Array;
  /** Decodes the body as UTF-8. */
  text(): string;
  /** Parses the body as JSON, or throws `protocol`. Returns `undefined` for an empty body. */
  // eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- the caller sets T
  json<T = unknown>(): T;
}

/** A reply whose body is read only as fast as the program consumes it. */
export interface StreamedReply extends ReplyHead {
  /** The chunks of the body. Leaving a loop over them early discards the rest. */
  readonly body: AsyncIterable<Uint8Array>;
  /** Discards the body, and frees the connection. */
  destroy(): void;
}

type ChunkResult = IteratorResult<Uint8Array, undefined>;

export const CLIENT_OPTIONS = 'baseUrl headers userAgent socketPath maxBodySize ioTimeout use';
const LAYER_ADVICE =
  '. For others, see withRetry, withHsts, withCookies, withCache, withProxy and withTls';

/** GIO would truncate a path of more than 107 bytes, and so connect to the wrong socket. */
function socketAt(path: string): GioTypes.SocketAddress {
  check.integer('The length of socketPath', encode(check.text('socketPath', path)).length, 1, 107);
  return Gio.UnixSocketAddress.new(path);
}

async function gathered(reply: Reply): Promise<HttpReply> {
  const { status } = reply;
  const bytes = await readAll(reply);
  function json(): never {
    const text = decode(bytes);
    try {
      return (text === '' ? undefined : JSON.parse(text)) as never;
    } catch {
      const message = `The reply is not JSON: ${check.describe(text)}`;
      throw new TureenError('protocol', message, { status });
    }
  }
  return Object.assign(headOf(reply), { bytes, text: () => decode(bytes), json });
}

function streamed(reply: Reply): StreamedReply {
  const { lifetime } = reply.request;
  let reading: Promise<ChunkResult> | undefined;
  function onChunk(value: Uint8Array | null): ChunkResult {
    reading = undefined;
    if (!value) lifetime.end();
    return value ? { value, done: false } : { value: undefined, done: true };
  }
  function fail(error: unknown): never {
    lifetime.abort(error);
    throw error;
  }
  function destroy(): void {
    if (!lifetime.isOver) lifetime.abort(abortError());
  }
  // Overlapping calls of `next` run one after another.
  const next = (): Promise<ChunkResult> =>
    reading?.then(next) ?? (reading = reply.read().then(onChunk, fail));
  const body: AsyncIterableIterator<Uint8Array> = {
    next,
    return() {
      destroy();
      return Promise.resolve({ value: undefined, done: true });
    },
    [Symbol.asyncIterator]: () => body,
  };
  return Object.assign(headOf(reply), { body, destroy });
}

const ifOk =
  <T>(take: (reply: Reply) => T) =>
  (reply: Reply): T | Promise<never> =>
    isOk(reply) ? take(reply) : rejectStatus(reply);

/** Makes HTTP requests through the layers in `use`. It wraps a `SoupSession`. */
export class HttpClient<Options extends HttpRequestOptions = HttpRequestOptions> extends Resource {
  #native: SoupTypes.Session | undefined;

  constructor(options?: HttpClientOptions);
  /** @internal */
  // eslint-disable-next-line @typescript-eslint/unified-signatures -- this one is not public
  constructor(options: HttpClientOptions, properties: object);
  constructor(options: HttpClientOptions = {}, properties?: object) {
    super();
    check.options('options', options, CLIENT_OPTIONS.split(' ') as never, LAYER_ADVICE);
    const { use, socketPath, headers } = options;
    checkBodySize(options.maxBodySize ?? 0);
    const socket = socketPath !== undefined && { remote_connectable: socketAt(socketPath) };
    const layers = [...checkLayers(use), REDIRECTS];
    const isAsked = typeof headers === 'function';
    if (isAsked) layers.push(askingForHeaders(headers));
    const settings = Object.create(options, isAsked ? { headers: {} } : {}) as ClientSettings;
    const client = newClient(settings, layers, { ...socket, ...properties });
    clients.set(this, client);
  }

  /** The session. A destroyed client has let go of it, unless this getter was read before. */
  get native(): Native<SoupTypes.Session> {
    for (const callback of clients.get(this)?.onExpose.splice(0) ?? []) callback();
    return (this.#native ??= clientOf(this).native);
  }

  /** Resolves with the reply and its whole body, for any status but 421. */
  async request(url: UrlLike, options = {} as Options): Promise<HttpReply> {
    return await perform(this.prepare(url, options), gathered);
  }

  /** Resolves with a JSON value. Rejects with `http` unless the status is from 200 to 299. */
  async json<T = unknown>(url: UrlLike, options = {} as Options): Promise<T> {
    const request = this.prepare(url, options);
    request.headers.setDefault('Accept', 'application/json');
    return (await perform(request, ifOk(gathered))).json<T>();
  }

  /** Resolves when the headers have arrived. Rejects with `http` as `json` does. */
  async stream(url: UrlLike, options = {} as Options): Promise<StreamedReply> {
    return await perform(this.prepare(url, options), ifOk(streamed));
  }

  /** Aborts all of the client's requests and connections (`soup_session_abort`). */
  destroy(): void {
    const client = clients.get(this);
    if (!client) return;
    clients.set(this, null);
    client.signal.abort(abortError('The client was destroyed'));
    abortSession(client);
    // libsoup's abort does not close a connection whose reply has just ended.
    dropIdle(client.messages);
  }

  /** @internal */
  protected prepare(url: UrlLike, options: Options): Request {
    const client = clientOf(this);
    return newHttpRequest(client, url, checkCall(client, options));
  }
}
