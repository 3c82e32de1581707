import type SoupTypes from '@girs/soup-3.0';
import type { AbortSignalLike } from '../../base/abort.js';
import { decode } from '../../base/bytes.js';
import { orNull } from '../../base/errors.js';
import { TureenError } from '../../runtime/error.js';
import type { Native } from '../../runtime/native.js';
import * as runtime from '../../runtime/index.js';
import type { UpgradeRequest } from './admission.js';
import type { IncomingClient } from './incoming.js';

/** A request to an HttpServer (`SoupServerMessage`). Its body has arrived, and can be read once. */
export interface ServerRequest extends UpgradeRequest {
  method: string;
  /** The query's fields, decoded. */
  searchParams: QueryFields;
  /** Aborts when the client hangs up, the time is up, or the reply has been sent. */
  signal: AbortSignalLike;
  native: Native<SoupTypes.ServerMessage>;
  body: AsyncIterable<Uint8Array>;
  readonly bodyUsed: boolean;
  bytes(): Promise<Uint8Array>;
  arrayBuffer(): Promise<ArrayBuffer>;
  text(): Promise<string>;
  /** Rejects with a SyntaxError if the body is not JSON. */
  json<T = unknown>(): Promise<T>;
}

/** The read-only methods of URLSearchParams, a class that GJS lacks. */
export interface QueryFields extends Iterable<[string, string]> {
  get(name: string): string | null;
  getAll(name: string): string[];
  has(name: string): boolean;
}

function decodeField(text: string): string {
  const bytesOf = (escapes: string): Uint8Array =>
    Uint8Array.from(escapes.split('%').slice(1), digits => parseInt(digits, 16));
  // decodeURIComponent is avoided because it throws on invalid UTF-8.
  return text.replaceAll('+', ' ').replace(/(%[\da-f]{2})+/gi, escapes => {
    const bytes = bytesOf(escapes);
    return runtime.textReader(bytes)(0, bytes.length);
  });
}

function queryFieldsOf(query: string): QueryFields {
  const pairs = query
    .split('&')
    .filter(Boolean)
    .map((field): [string, string] => {
      const [name = '', value = ''] = field.split(/=(.*)/s);
      return [decodeField(name), decodeField(value)];
    });
  const getAll = (name: string): string[] =>
    pairs.filter(([each]) => each === name).map(([, value]) => value);
  return {
    getAll,
    get: name => getAll(name)[0] ?? null,
    has: name => getAll(name).length > 0,
    [Symbol.iterator]: () => pairs.values(),
  };
}

export function requestOf(
  incoming: IncomingClient,
  head: UpgradeRequest,
  body: Uint8Array,
): ServerRequest {
  let unread: Uint8Array | null = body;
  function bytes(): Promise<Uint8Array> {
    const whole = unread;
    unread = null;
    return whole
      ? Promise.resolve(whole)
      : Promise.reject(new TureenError('invalid-state', 'The body has been read'));
  }
  const text = async (): Promise<string> => decode(await bytes());
  return {
    ...head,
    method: orNull(() => incoming.message.get_method()) ?? '',
    searchParams: queryFieldsOf(head.query),
    signal: incoming.signal,
    native: incoming.message,
    body: {
      async *[Symbol.asyncIterator]() {
        const whole = await bytes();
        if (whole.length > 0) yield whole;
      },
    },
    get bodyUsed() {
      return unread === null;
    },
    bytes,
    text,
    arrayBuffer: async () => (await bytes()).buffer as ArrayBuffer,
    json: async () => JSON.parse(await text()) as never,
  };
}
