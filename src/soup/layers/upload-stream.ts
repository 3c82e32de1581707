// Streams a request's body. libsoup reads it from a stream, and a binding cannot implement one, so
// the chunks go through a pair of sockets.

import { abortable, Aborter } from '../../base/abort.js';
import { abortError, attempt, invalid } from '../../base/errors.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { toNumber } from '../../runtime/numbers.js';
import { socketInUse } from '../core/pool.js';
import type { Exchange, Next, Reply, Request } from '../core/types.js';
import { bytesIn, type Content, type StreamedBody } from '../http/body.js';
import { Soup } from '../library.js';
import { socketPair } from '../socket-pair.js';
import { hangUp } from '../sockets.js';
import { withHook } from './hooks.js';

/** What such a socket takes at once. */
const PIECE_SIZE = 196608;
const LOOK_AGAIN_MS = 100;

/** `done` aborts when libsoup has done with the body. */
function feedBody(exchange: Exchange, { chunks, length }: Content, done: Aborter): void {
  const { request, message, ended, on } = exchange;
  const given = request.headers.get('content-length');
  if (given !== null) length ??= Number(given);
  const [near, far] = attempt('connection', 'Cannot stream the body', socketPair);
  const connection = far.connection_factory_create_connection();
  message.set_request_body(null, connection.get_input_stream(), length ?? -1);
  // On one from the pool libsoup might start again, with what is left of the stream.
  message.add_flags(Soup.MessageFlags.NEW_CONNECTION);

  const hasEnded = (): boolean => done.aborted;
  /** A piece is written only then, so that it cannot block. */
  const isDrained = (): boolean => toNumber(far.get_available_bytes()) === 0;
  let goOn: (() => void) | undefined;
  on('wrote-body-data', () => hasEnded() || (isDrained() && goOn?.()));
  on('restarted', () => ended.abort(new TureenError('protocol', 'The body was asked for again')));
  ended.defer(() => {
    // Otherwise libsoup would end the body properly, and a part would pass for the whole.
    const socket = hasEnded() ? undefined : socketInUse(exchange);
    if (socket) hangUp(socket);
    done.abort(abortError());
  });
  done.defer(() => {
    goOn?.();
    // This refers to the connection, which would close its socket if it were collected sooner.
    [near, connection.get_socket()].forEach(hangUp);
  });

  /** A newer GLib reports a failed write only once its next read has had something. */
  const progress = (): Promise<void> =>
    new Promise(resolve => {
      const cancel = runtime.setTimer(LOOK_AGAIN_MS, resolve);
      goOn = () => {
        cancel();
        resolve();
      };
    });

  async function pump(): Promise<void> {
    for await (const bytes of bytesIn({ chunks, length })) {
      for (let offset = 0; offset < bytes.length && !hasEnded();) {
        const piece = bytes.subarray(offset, offset + PIECE_SIZE);
        runtime.wake();
        if (isDrained()) offset += toNumber(near.send(piece, null));
        else await progress();
      }
      if (hasEnded()) return;
    }
    runtime.wake();
    if (!hasEnded()) near.shutdown(false, true);
  }
  pump().catch((error: unknown) => hasEnded() || ended.abort(error));
}

/** Has `transport` send a request with `body` as its content. */
export async function sendStreamed(
  request: Request,
  body: StreamedBody,
  transport: Next,
): Promise<Reply> {
  const { headers, signal } = request;
  if (!/^\d{1,15}$/.test(headers.get('content-length') ?? '0')) {
    throw invalid('Content-Length does not match the body');
  }
  const done = new Aborter();
  try {
    const content = await abortable(Promise.resolve(body.open(done)), { signal });
    return await transport(withHook(request, exchange => feedBody(exchange, content, done)));
  } finally {
    done.abort(abortError());
  }
}
