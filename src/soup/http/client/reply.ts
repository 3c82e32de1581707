import { ByteBuffer, decode } from '../../../base/bytes.js';
import { ignore, orNull } from '../../../base/errors.js';
import { type ReplyHeaders, TureenError } from '../../../runtime/error.js';
import * as runtime from '../../../runtime/index.js';
import { Soup } from '../../../runtime/soup/library.js';
import { parseDate } from '../../dates.js';
import { isChunked } from '../../fields.js';
import type { Headers } from '../../headers.js';
import { hrefOf } from '../../url.js';
import { readBuffered } from './buffered.js';
import type { Body, Reply, Request } from './types.js';

/** The parts of a reply that arrive before its body. */
export interface ReplyHead {
  readonly status: number;
  /** The server's words for the status, such as `Not Found`. */
  readonly statusText: string;
  /** Whether the status is from 200 to 299. */
  readonly ok: boolean;
  /** The final URL, after redirects. */
  readonly url: string;
  readonly headers: Headers;
}

const EXCERPT_SIZE = 65_536;
const EXCERPT_MS = 1000;

export const isOk = ({ status }: Reply): boolean => status >= 200 && status <= 299;

export function headOf(reply: Reply): ReplyHead {
  const { request, message, status, headers } = reply;
  const phrase = message
    ? orNull(() => message.get_reason_phrase())
    : orNull(() => Soup.status_get_phrase(status));
  return { status, statusText: phrase ?? '', ok: isOk(reply), url: hrefOf(request.url), headers };
}

/** Returns whether a body ends only with its connection, so that a cut cannot be detected. */
export const isUnframed = ({ message, headers }: Pick<Reply, 'message' | 'headers'>): boolean =>
  !!message &&
  message.get_http_version() < Soup.HTTPVersion.HTTP_2_0 &&
  !headers.get('content-length') &&
  !isChunked(headers);

/** Names a request for an error or a log. The query is left out, since it often holds a key. */
export const nameOf = ({ method, url }: Request): string => `${method} ${url.origin}${url.path}`;

export const limitOf = ({ options, client }: Request): number =>
  options.maxBodySize ?? client.maxBodySize;

export const tooBig = (limit: number): TureenError =>
  new TureenError(
    'too-big',
    `The body has more than ${limit} bytes. Raise maxBodySize, or stream it`,
  );

/** Makes a reply that does not come from a server, such as a layer's own answer. */
export function replyOf(request: Request, status: number, headers: Headers, body: Body): Reply {
  const chunks = body && 'chunks' in body ? body.chunks(request.lifetime.signal) : [body].values();
  async function read(): Promise<Uint8Array | null> {
    request.lifetime.throwIfAborted();
    return ((await chunks.next()).value as Uint8Array | undefined) ?? null;
  }
  return { request, status, headers, read, close: ignore };
}

/** A body up to this size usually takes one read. */
const ONE_READ = 65_536;
/** The most memory to reserve on a server's word alone. */
const MOST_RESERVED = 16 * 1024 * 1024;

const declaredLength = ({ isDecoded, headers }: Reply): number =>
  isDecoded ? NaN : Number(headers.get('content-length') ?? NaN);

/** Returns the size to reserve for the body, which spares the copies of a buffer that grows. */
const roomFor = (reply: Reply, limit: number): number =>
  Math.min(declaredLength(reply) || 0, limit, MOST_RESERVED);

/** Reads the body into `buffer`, and returns whether it ended within `limit` bytes. */
async function readInto(buffer: ByteBuffer, reply: Reply, limit: number): Promise<boolean> {
  const declared = declaredLength(reply);
  const reserved = roomFor(reply, limit);
  for (let chunk; (chunk = await reply.read());) {
    const room = limit - buffer.length;
    const most = buffer.length + chunk.length <= declared ? Math.min(declared, limit) : limit;
    // A reply that sends nothing, such as that to HEAD, reserves nothing.
    buffer.reserve(reserved);
    buffer.append(chunk.length > room ? chunk.subarray(0, room) : chunk, most);
    if (chunk.length > room) return false;
  }
  return true;
}

/** Reads the whole body, which ends the request. */
export async function readAll(reply: Reply): Promise<Uint8Array> {
  const limit = limitOf(reply.request);
  const size = roomFor(reply, limit);
  const isBuffered = size > ONE_READ && !runtime.freesBytes && reply.wire?.read === reply.read;
  const buffer = new ByteBuffer(isBuffered ? await readBuffered(reply.wire, size) : undefined);
  if (!(await readInto(buffer, reply, limit))) throw tooBig(limit);
  reply.request.lifetime.end();
  return buffer.take();
}

/** Returns the wait that a Retry-After header asks for, in milliseconds. */
export function retryAfterOf({ headers }: { headers: ReplyHeaders }): number | undefined {
  const text = headers.get('retry-after') ?? '';
  // A date is measured by the server's own clock, which may differ from this machine's.
  const now = parseDate(headers.get('date')) || Date.now();
  const delay = /^\d+$/.test(text) ? Number(text) * 1000 : parseDate(text) - now;
  return Number.isNaN(delay) ? undefined : Math.max(delay, 0);
}

/** Makes the `http` error for a reply. `body` is the text of the start of its body. */
export function statusError(
  reply: Pick<Reply, 'request' | 'status' | 'headers'>,
  body: string,
): TureenError {
  const { request, status, headers } = reply;
  const { method, url } = request;
  const message = `${nameOf(request)} returned ${status}: ${JSON.stringify(body.slice(0, 200))}`;
  const details = { status, method, url: url.origin + url.path, headers, body };
  return new TureenError('http', message, { ...details, retryAfter: retryAfterOf(reply) });
}

/** Reads the start of the body, and rejects with an `http` error that quotes it. */
export async function rejectStatus(reply: Reply): Promise<never> {
  const excerpt = new ByteBuffer();
  // The error reports the status, even if the body fails or stalls.
  await new Promise(resolve => {
    reply.request.lifetime.defer(runtime.setTimer(EXCERPT_MS, () => resolve(false)));
    readInto(excerpt, reply, EXCERPT_SIZE).then(resolve, resolve);
  });
  throw statusError(reply, decode(excerpt.take()));
}
