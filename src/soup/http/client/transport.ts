import { starting } from '../../../base/bridge.js';
import { abortError } from '../../../base/errors.js';
import { GLib } from '../../../base/libraries.js';
import type { Start } from '../../../runtime/callback.js';
import * as runtime from '../../../runtime/index.js';
import { hasOneLength } from '../../fields.js';
import { Headers } from '../../headers.js';
import { bodyIn } from './body.js';
import { chooseDecoding, type Decoding } from './codings.js';
import { newExchange, startExchange } from './exchange.js';
import { liftIoTimeout } from './pool.js';
import { whenFree } from './queue.js';
import type { Exchange, Head, Reply, Request, Slot } from './types.js';

export const MISDIRECTED = 421;

function attachBody({ message, cleanUps, on }: Exchange, body: Uint8Array): void {
  const { bytes, release } = runtime.lendBytes(body);
  const setBody = (): void => message.set_request_body_from_bytes(null, bytes);
  setBody();
  cleanUps.push(release);
  // libsoup forgets the body when it resends a request.
  on('restarted', setBody);
}

function sendNow(request: Request, slot: Slot): Promise<Reply> {
  const { client, body } = request;
  const exchange = newExchange(request);
  const { message, lifetime, onHeaders, fail } = exchange;
  lifetime.defer(slot.leave);
  if (body instanceof Uint8Array) attachBody(exchange, body);

  let head: Head | undefined;
  let decoding: Decoding | undefined;
  onHeaders.push(latest => {
    head = latest;
    // libsoup would misread a body with a bad length.
    if (!hasOneLength(head.headers)) fail('protocol', 'Bad Content-Length');
    if (head.status === MISDIRECTED) client.onMisdirected(exchange, head);
  });
  const send = starting(client.native, 'send_async', message, GLib.PRIORITY_DEFAULT);
  const start: Start = (cancellable, done) => {
    // This comes after the hooks' handlers, which may turn decompression off.
    onHeaders.push(({ headers }) => (decoding ??= chooseDecoding(exchange, headers)));
    send(cancellable, done);
  };
  const close = (): void => lifetime.abort(abortError('The reply was closed'));

  return startExchange(exchange, start, result => {
    const stream = client.native.send_finish(result);
    const { status, headers } = head ?? { status: message.status_code, headers: new Headers() };
    // An event stream may be quiet for hours.
    const hasEvents = /^text\/event-stream\b/i.test(headers.get('content-type') ?? '');
    if (hasEvents && !client.hasOwnIoTimeout) liftIoTimeout(exchange);
    slot.state = 'read';
    const { read, wire, isDecoded } = bodyIn(exchange, { status, headers }, stream, decoding, slot);
    decoding?.restore?.();
    return { request, message, status, headers, wire, isDecoded, read, close };
  });
}

/** Sends one request, and resolves when the reply's headers have arrived. */
export const sendHttp = (request: Request): Promise<Reply> => whenFree(request, sendNow);
