// Offers HTTP/2 to servers, and works around the bugs in libsoup's support for it.

import { abortError } from '../../base/errors.js';
import { toNumber } from '../../runtime/numbers.js';
import type { BuiltInLayer, Exchange, Next, Reply, Request } from '../core/types.js';
import { Soup } from '../library.js';
import { writeFields } from '../read-fields.js';
import { withHook } from './hooks.js';
import { MISDIRECTED } from './odd-replies.js';
import { HTTP2 } from './places.js';

const FRAME_HEADER_SIZE = 9;
const LARGEST_HEAD = 102_400;

/** Returns whether libsoup would handle a request as well over HTTP/2 as over HTTP/1.1. */
function suitsHttp2({ client, url, headers, body, notes }: Request): boolean {
  const { native, messages } = client;
  // Over HTTP/2, libsoup drops a Host header, and logs a warning if an upload is aborted.
  if (!url.secure || body || notes.isUpgrade || headers.get('host') !== null) return false;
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
function ownReply(exchange: Exchange, late: Promise<Reply>): Reply {
  const { request, message, headers, ended, on } = exchange;
  // A compressed body marks its own end, which libsoup does notice.
  const isCoded = headers.get('content-encoding') !== null;
  let unread = 0;
  let hasTrailers = false;
  const endIfDone = (): unknown => hasTrailers && !isCoded && unread === 0 && ended.abort();
  on('got-body-data', (size: number) => (unread += size - FRAME_HEADER_SIZE));
  // A handler that is connected during this signal is called only the next time, for the trailers.
  on('got-headers', () => {
    hasTrailers = true;
    endIfDone();
  });

  // libsoup never calls back if it is cancelled before the body.
  const begun = new Promise<Reply | null>(resolve => {
    late.then(resolve, () => resolve(null));
    ended.defer(() => resolve(null));
  });
  async function read(): Promise<Uint8Array | null> {
    const chunk = (await (await begun)?.read()) ?? null;
    if (ended.reason !== undefined) throw ended.reason;
    unread -= chunk?.length ?? 0;
    endIfDone();
    return chunk;
  }
  const close = (): void => ended.abort(abortError('The reply was closed'));
  return { request, message, headers, status: message.status_code, read, close };
}

function offerHttp2(request: Request, next: Next): Promise<Reply> {
  return new Promise((resolve, reject) => {
    let own: Reply | undefined;
    function onHeaders(exchange: Exchange): void {
      const { message, headers, ended, fail } = exchange;
      if (own || message.get_http_version() !== Soup.HTTPVersion.HTTP_2_0) return;
      // libsoup limits the size of the headers only over HTTP/1.1.
      if (toNumber(writeFields(message.get_response_headers()).get_size()) > LARGEST_HEAD) {
        fail('protocol', 'The headers of the reply are too large');
      }
      // After a 421, libsoup sends the request again.
      if (ended.aborted || message.status_code === MISDIRECTED) return;
      own = ownReply(exchange, late);
      // Other replies wait for `late`, since layers may still act on their status or encoding.
      if (own.status < 300 && headers.get('content-encoding') === null) resolve(own);
    }
    function offer(exchange: Exchange): void {
      exchange.mayUseHttp2 = request.client.messages.size === 1;
      exchange.onHeaders.unshift(() => onHeaders(exchange));
    }
    const late = next(withHook(request, offer));
    // `late` has no reply if trailers have ended the exchange first.
    late.then(reply => resolve(own ? { ...own, isDecoded: reply?.isDecoded } : reply), reject);
  });
}

/** Makes the layer for a session's `http2` option. */
export const withHttp2 = (): BuiltInLayer => ({
  place: HTTP2,
  attach() {
    // Before 3.8, libsoup reads HTTP/2 bodies without backpressure. Only the version reveals this.
    if (!Soup.check_version(3, 8, 0)) return undefined;
    return (request, next) => (suitsHttp2(request) ? offerHttp2(request, next) : next(request));
  },
});
