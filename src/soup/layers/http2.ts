import type { BuiltInLayer, Exchange } from '../core/types.js';
import { Soup } from '../library.js';
import { withHook } from './hooks.js';
import { HTTP2 } from './places.js';

/**
 * Only a request that is alone is offered HTTP/2. In libsoup, three unread bodies stall all the
 * streams of a connection, and a stream's timeout and reset go unnoticed while the others are busy.
 */
function offerIfAlone(exchange: Exchange): void {
  const { client, body, notes } = exchange.request;
  const isStreamed = body !== null && 'chunks' in body;
  exchange.mayUseHttp2 = client.messages.size === 1 && !isStreamed && !notes.isUpgrade;
}

/** The layer behind a session's option `http2`. */
export const withHttp2 = (): BuiltInLayer => ({
  place: HTTP2,
  attach() {
    // Before 3.8, libsoup reads an HTTP/2 body as fast as it comes. Nothing but its version tells.
    if (!Soup.check_version(3, 8, 0)) return undefined;
    return (request, next) => next(withHook(request, offerIfAlone));
  },
});
