// Calls the handler for a request, and sends the reply that it returns.

import type GioTypes from '@girs/gio-2.0';
import { abortable } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { CHUNK_SIZE } from '../../base/io.js';
import { isInstance } from '../../base/libraries.js';
import { withBytesNow } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import { Soup } from '../../runtime/soup/library.js';
import { Headers, type HeadersInit, refuseHeaders } from '../headers.js';
import { fileNameOf, mediaTypeOf } from '../http/bodies/media-type.js';
import {
  anyBody,
  type BodyOptions,
  bytesIn,
  type Content,
  type StreamedBody,
} from '../http/bodies/sources.js';
import { bodyOf } from '../http/client/content.js';
import { writeHeaders } from '../native-headers.js';
import type { IncomingClient } from './incoming.js';
import type { ServerRequest } from './request.js';

export interface ServerReply extends BodyOptions {
  /** The HTTP status. The default is 200. */
  status?: number;
  headers?: HeadersInit;
}

export type RequestHandler = (request: ServerRequest) => ServerReply | Promise<ServerReply>;

interface Answer {
  status: number;
  headers: Headers;
  content: Content;
  /** The whole body, if it is at hand and is written in one piece. */
  short?: Uint8Array;
}

export interface Answering {
  handler: RequestHandler;
  /** The milliseconds for the handler, and for each chunk of the reply. */
  timeout: number;
  idleTimeout: number;
}

const HAS_NO_BODY = [204, 304];
const WATCH_AFTER_MS = 5;

const NOTHING = /* @__PURE__ */ new Uint8Array(0);

export const asksToClose = (headers: Headers): boolean =>
  /\bclose\b/i.test(headers.get('connection') ?? '');

const bare = (status: number): Answer => ({
  status,
  headers: new Headers(),
  content: { chunks: [], length: 0 },
  short: NOTHING,
});

async function prepare(reply: ServerReply, request: ServerRequest): Promise<Answer> {
  check.options("The handler's result", reply, ['status', 'headers', 'body', 'json', 'form']);
  const status = check.integer('status', reply.status ?? 200, 200, 599);
  const headers = refuseHeaders(
    new Headers(reply.headers),
    /^(transfer-encoding|upgrade)$/,
    'libsoup frames the reply itself',
  );
  const body = bodyOf(reply, headers, anyBody);
  const given = headers.get('content-length');
  const length =
    given === null
      ? undefined
      : check.integer('Content-Length', Number(given), 0, Number.MAX_SAFE_INTEGER);
  if (body === null) {
    // The answer to HEAD can name the length of a body that it does not have.
    return {
      status,
      headers,
      content: { chunks: [], length: request.method === 'HEAD' ? (length ?? 0) : 0 },
      short: NOTHING,
    };
  }
  if (body instanceof Uint8Array) {
    const short = body.length <= CHUNK_SIZE ? body : undefined;
    return { status, headers, content: { chunks: [body], length: body.length }, short };
  }
  if (isInstance(reply.body, 'GFile')) {
    const file = reply.body as GioTypes.File;
    if (!file.query_exists(null)) return bare(404);
    headers.setDefault('Content-Type', mediaTypeOf(fileNameOf(file)));
  }
  const content = await (body as StreamedBody).open(request.signal);
  content.length ??= length;
  return { status, headers, content };
}

/** Returns the handler's reply, or 500 if the handler fails, or 503 if it times out. */
function askHandler(
  incoming: IncomingClient,
  request: ServerRequest,
  { handler, timeout }: Answering,
): Promise<Answer> {
  return new Promise(resolve => {
    const giveUp = (): void => resolve(bare(503));
    incoming.link.deadline.set(timeout, giveUp);
    incoming.atEnd(giveUp);
    (async () => prepare(await handler(request), request))().then(resolve, (error: unknown) => {
      if (error !== request.signal.reason || !request.signal.aborted) runtime.report(error);
      resolve(bare(500));
    });
  });
}

function writeHead(
  incoming: IncomingClient,
  request: ServerRequest,
  { status, headers, content }: Answer,
  idleTimeout: number,
): void {
  const { message, link } = incoming;
  const native = message.get_response_headers();
  if (message.get_status() !== 0) {
    // Remove the error page that libsoup has set because it has no handler for the request.
    message.get_response_body().truncate();
    for (const name of ['Content-Type', 'Connection']) native.remove(name);
  }
  // libsoup would apply a Range header to the first chunk alone.
  if (request.headers.has('range')) message.get_request_headers().remove('Range');

  message.set_status(status, null);
  if (headers.has('date')) native.remove('Date');
  if (asksToClose(headers)) link.isReusable = false;
  headers.delete('content-length');
  writeHeaders(headers, native);
  if (incoming.reuseAfterReply()) {
    native.replace('Keep-Alive', `timeout=${Math.floor(idleTimeout / 1000)}`);
  } else native.replace('Connection', 'close');
  if (status === 304) native.set_encoding(Soup.Encoding.EOF);
  else if (content.length !== undefined) native.replace('Content-Length', String(content.length));
  else if (message.get_http_version() === Soup.HTTPVersion.HTTP_1_0) {
    native.set_encoding(Soup.Encoding.EOF);
  } else native.set_encoding(Soup.Encoding.CHUNKED);
}

/** Has libsoup write the last bytes of the body. */
function endBody(incoming: IncomingClient, last: Uint8Array, timeout: number): void {
  const body = incoming.message.get_response_body();
  if (last.length > 0) withBytesNow(last, piece => body.append_bytes(piece));
  body.complete();
  incoming.isReplyWhole = true;
  incoming.allow(timeout);
  incoming.resume();
}

/** Passes the body to libsoup in chunks, each after the previous one has been written. */
async function writeBody(
  incoming: IncomingClient,
  content: Content,
  timeout: number,
): Promise<void> {
  const { message, signal } = incoming;
  const body = message.get_response_body();
  let onWritten: (() => void) | undefined;
  const goOn = async (): Promise<void> => {
    const written = new Promise<void>(resolve => (onWritten = resolve));
    incoming.isReplyWhole = left === 0;
    incoming.allow(timeout);
    incoming.resume();
    await abortable(written, { signal });
    incoming.waitForProgram();
  };
  const rest = (): void => {
    incoming.pause();
    onWritten?.();
  };
  let left = content.length ?? Infinity;
  body.set_accumulate(false);
  incoming.watchForHangUp();
  incoming.on({ 'wrote-headers': rest, 'wrote-chunk': rest });

  await goOn();
  for await (const bytes of bytesIn(content)) {
    for (let offset = 0; offset < bytes.length; offset += CHUNK_SIZE) {
      if (signal.aborted) return;
      const piece = bytes.subarray(offset, offset + CHUNK_SIZE);
      withBytesNow(piece, copy => body.append_bytes(copy));
      left -= piece.length;
      await goOn();
    }
  }
  if (!signal.aborted) endBody(incoming, NOTHING, timeout);
}

export async function answer(
  incoming: IncomingClient,
  request: ServerRequest,
  options: Answering,
): Promise<void> {
  const { timeout, idleTimeout } = options;
  incoming.isBeingAnswered = true;
  // A handler that answers at once needs no watch.
  const cancelWatch = runtime.setTimer(WATCH_AFTER_MS, () => incoming.watchForHangUp());
  const given = await askHandler(incoming, request, options);
  cancelWatch();
  const isWanted = request.method !== 'HEAD' && !HAS_NO_BODY.includes(given.status);
  const short = isWanted ? given.short : NOTHING;
  if (incoming.signal.aborted) return;
  try {
    writeHead(incoming, request, given, idleTimeout);
    if (short) endBody(incoming, short, timeout);
    else await writeBody(incoming, given.content, timeout);
  } catch (error) {
    if (!incoming.signal.aborted) runtime.report(error);
    // It is too late to send an error status. Hanging up shows that the body is incomplete.
    incoming.drop();
  }
}
