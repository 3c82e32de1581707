import type GioTypes from '@girs/gio-2.0';
import { abortError } from '../../base/errors.js';
import * as runtime from '../../runtime/index.js';
import { hasOneLength } from '../fields.js';
import { wireOf } from './body.js';
import { newExchange, startExchange } from './exchange.js';
import { whenFree } from './queue.js';
import { statusError } from './reply.js';
import type { Reply, Request } from './types.js';

function sendNow(request: Request, leaveQueue: () => void): Promise<Reply> {
  const exchange = newExchange(request);
  const { message, headers, ended, on, fail } = exchange;
  ended.defer(leaveQueue);
  if (request.body instanceof Uint8Array) {
    const { bytes, release } = runtime.lendBytes(request.body);
    const setBody = (): void => message.set_request_body_from_bytes(null, bytes);
    setBody();
    exchange.cleanUps.push(release);
    // libsoup forgets the body when it resends a request.
    on('restarted', setBody);
  }
  let status = 0;
  exchange.onHeaders.push(latest => {
    status = latest;
    // libsoup would misread a body with a bad length, and would buffer all of a 421's body.
    if (!hasOneLength(headers)) fail('protocol', 'Bad Content-Length');
    if (status === 421 && !exchange.allows421) {
      ended.abort(statusError({ request, status, headers }, ''));
    }
  });
  const close = (): void => ended.abort(abortError('The reply was closed'));
  return startExchange(
    exchange,
    (cancellable, done) => runtime.sendAsync(request.client.native, message, cancellable, done),
    (stream: GioTypes.InputStream) => {
      leaveQueue();
      const wire = wireOf(exchange, stream);
      exchange.onReply?.();
      return { request, message, status, headers, wire, read: wire.read, close };
    },
  );
}

/** Sends one request, and resolves when the reply's headers have arrived. */
export const sendHttp = (request: Request): Promise<Reply> => whenFree(request, sendNow);
