import type GioTypes from '@girs/gio-2.0';
import { abortError, ignore } from '../../base/errors.js';
import * as runtime from '../../runtime/index.js';
import { hasOneLength } from '../fields.js';
import { bodyIn } from './body.js';
import { chooseDecoding, type Decoding } from './codings.js';
import { newExchange, startExchange } from './exchange.js';
import { liftIoTimeout } from './pool.js';
import { whenFree } from './queue.js';
import { statusError } from './reply.js';
import type { Reply, Request, Slot } from './types.js';

function sendNow(request: Request, slot: Slot): Promise<Reply> {
  const exchange = newExchange(request);
  const { message, headers, ended, on, fail } = exchange;
  ended.defer(slot.leave);
  if (request.body instanceof Uint8Array) {
    const { bytes, release } = runtime.lendBytes(request.body);
    const setBody = (): void => message.set_request_body_from_bytes(null, bytes);
    setBody();
    exchange.cleanUps.push(release);
    // libsoup forgets the body when it resends a request.
    on('restarted', setBody);
  }
  let status = 0;
  let decoding: Decoding | undefined;
  exchange.onHeaders.push(latest => {
    status = latest;
    // libsoup would misread a body with a bad length, and would buffer all of a 421's body.
    if (!hasOneLength(headers)) fail('protocol', 'Bad Content-Length');
    if (status === 421 && !exchange.allows421) {
      ended.abort(statusError({ request, status, headers }, ''));
    }
  });
  // This comes after the layers' handlers, which may turn decompression off.
  const onHeaders = (): unknown => (decoding ??= chooseDecoding(exchange));
  const close = (): void => ended.abort(abortError('The reply was closed'));
  return startExchange(
    exchange,
    (cancellable, done) => {
      exchange.onHeaders.push(onHeaders);
      runtime.sendAsync(request.client.native, message, cancellable, done);
    },
    (stream: GioTypes.InputStream) => {
      const isEndless = /^text\/event-stream\b/i.test(headers.get('content-type') ?? '');
      // An event stream may be quiet for hours, and its events bring its end no nearer.
      if (isEndless && (!request.client.hasOwnIoTimeout || request.notes.isStandard)) {
        liftIoTimeout(exchange);
      }
      slot.state = 'read';
      const onProgress = isEndless ? ignore : () => (slot.state = 'read');
      const { read, wire, isDecoded } = bodyIn(exchange, stream, decoding, onProgress);
      decoding?.restore?.();
      exchange.onReply?.();
      return { request, message, status, headers, wire, isDecoded, read, close };
    },
  );
}

/** Sends one request, and resolves when the reply's headers have arrived. */
export const sendHttp = (request: Request): Promise<Reply> => whenFree(request, sendNow);
