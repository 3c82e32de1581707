// Offers HTTP/2 to servers, and works around the bugs in libsoup's support for it.

import { abortError } from '../../../base/errors.js';
import { GLib } from '../../../base/libraries.js';
import * as runtime from '../../../runtime/index.js';
import { writeFields } from '../../../runtime/soup/fields.js';
import { Soup } from '../../../runtime/soup/library.js';
import { withHook } from '../client/exchange.js';
import { keepToHttp1 } from '../client/guards.js';
import { MISDIRECTED } from '../client/transport.js';
import type { BuiltInLayer, Exchange, Head, Next, Reply, Request } from '../client/types.js';
import { isUpgrade } from './hooks.js';
import { HTTP2 } from './places.js';

const FRAME_HEADER_SIZE = 9;
const LARGEST_HEAD = 102_400;

/** Returns whether libsoup would handle a request as well over HTTP/2 as over HTTP/1.1. */
function suitsHttp2(request: Request): boolean {
  const { client, url, headers, body } = request;
  const { native, messages } = client;
  // Over HTTP/2, libsoup drops a Host header, and logs a warning if an upload is aborted.
  if (!url.secure || body || isUpgrade(request) || headers.get('host') !== null) return false;
  // Three unread bodies stall all the streams of a connection, and libsoup misses one stream's
  // timeout or reset while other streams are busy. So only one request at a time uses HTTP/2. The
  // other requests use HTTP/1.1, which needs a second connection.
  return messages.size === 0 && native.get_max_conns_per_host() > 1 && native.get_max_conns() > 1;
}

/**
 * Makes a reply from the headers alone. libsoup holds its own reply, `late`, back until the body
 * begins, and never ends a body that has trailers. The new reply waits for `late` only when it is
 * read, and ends once it has returned all the data before the trailers.
 */
function ownReply(exchange: Exchange, head: Head, late: Promise<Reply>): Reply {
  const { request, message, lifetime, on, fail } = exchange;
  let unread = 0;
  let hasTrailers = false;
  let mayEnd = true;
  function endIfDone(): void {
    if (!hasTrailers || unread > 0) return;
    if (mayEnd) lifetime.end();
    else fail('connection', 'Body cut off');
  }
  // This is not called for a body that libsoup decodes, whose end it does notice.
  exchange.onRead = (size, isWhole) => {
    unread -= size;
    mayEnd = isWhole;
    endIfDone();
  };
  on('got-body-data', (size: number) => (unread += size - FRAME_HEADER_SIZE));
  // A handler that is connected during this signal is called only the next time, for the trailers.
  on('got-headers', () => {
    hasTrailers = true;
    endIfDone();
  });

  async function read(): Promise<Uint8Array | null> {
    // The end cancels a call that is waiting for more.
    const chunk = await late.then(reply => reply.read()).catch(() => null);
    lifetime.throwIfAborted();
    return chunk;
  }
  const close = (): void => lifetime.abort(abortError('The reply was closed'));
  return { request, message, ...head, read, close };
}

/** libsoup closes a connection in an idle source, and warns if its session is collected before. */
function keepUntilIdle(session: object): void {
  const release = runtime.keepAlive(session);
  GLib.idle_add(GLib.PRIORITY_LOW, () => {
    release();
    return GLib.SOURCE_REMOVE;
  });
}

function offerHttp2(request: Request, next: Next): Promise<Reply> {
  return new Promise((resolve, reject) => {
    let own: Reply | undefined;
    let hasEnded = (): boolean => false;
    function onHeaders(exchange: Exchange, head: Head): void {
      const { message, lifetime, fail } = exchange;
      if (own || message.get_http_version() !== Soup.HTTPVersion.HTTP_2_0) return;
      // libsoup limits the size of the headers only over HTTP/1.1.
      if (runtime.sizeOfBytes(writeFields(message.get_response_headers())) > LARGEST_HEAD) {
        fail('protocol', 'The headers of the reply are too large');
      }
      // After a 421, libsoup sends the request again.
      if (lifetime.isOver || head.status === MISDIRECTED) return;
      own = ownReply(exchange, head, late);
      hasEnded = () => !lifetime.aborted;
      // Other replies wait for `late`, since layers may still act on their status or encoding.
      if (head.status < 300 && !head.headers.has('content-encoding')) resolve(own);
    }
    function offer(exchange: Exchange): void {
      if (request.client.messages.size > 1) keepToHttp1(exchange);
      exchange.cleanUps.push(() => keepUntilIdle(request.client.native));
      exchange.onHeaders.unshift(head => onHeaders(exchange, head));
    }
    const late = next(withHook(request, offer));
    late.then(
      reply => resolve(own ? { ...own, isDecoded: reply.isDecoded } : reply),
      (error: unknown) => (hasEnded() ? resolve(own as Reply) : reject(error)),
    );
  });
}

/** Makes the layer for a session's `http2` option. */
export const withHttp2 = (): BuiltInLayer => ({
  place: HTTP2,
  attach(client) {
    // Before 3.8, libsoup reads HTTP/2 bodies without backpressure. Only the version reveals this.
    if (!Soup.check_version(3, 8, 0)) return undefined;
    client.hooks.delete(keepToHttp1);
    return (request, next) =>
      suitsHttp2(request) ? offerHttp2(request, next) : next(withHook(request, keepToHttp1));
  },
});
