// Streams a request's body. libsoup reads the body from a Gio.InputStream, which a binding cannot
// implement, so the chunks go through a pair of sockets.

import { abortable, Aborter } from '../../../base/abort.js';
import { abortError, attempt, invalid } from '../../../base/errors.js';
import { TureenError } from '../../../runtime/error.js';
import * as runtime from '../../../runtime/index.js';
import { toNumber } from '../../../runtime/numbers.js';
import { Soup } from '../../../runtime/soup/library.js';
import { socketPair } from '../../socket-pair.js';
import { hangUp } from '../../sockets.js';
import { bytesIn, type Content, type StreamedBody } from '../bodies/sources.js';
import { withHook } from '../client/exchange.js';
import { socketInUse } from '../client/pool.js';
import type { Exchange, Next, Reply, Request } from '../client/types.js';

/** The number of bytes that an empty Unix socket accepts without blocking. */
const PIECE_SIZE = 196608;
const LOOK_AGAIN_MS = 100;

/** Feeds the chunks to libsoup. `done` aborts when libsoup has finished with the body. */
function feedBody(exchange: Exchange, { chunks, length }: Content, done: Aborter): void {
  const { request, message, lifetime, on } = exchange;
  const given = request.headers.get('content-length');
  if (given !== null) length ??= Number(given);
  const [near, far] = attempt('connection', 'Cannot stream the body', socketPair);
  const connection = far.connection_factory_create_connection();
  message.set_request_body(null, connection.get_input_stream(), length ?? -1);
  // On a pooled connection, libsoup might resend the request with only the rest of the stream.
  message.add_flags(Soup.MessageFlags.NEW_CONNECTION);

  const hasEnded = (): boolean => done.aborted;
  /** A piece is written only when the socket is empty, so that the write cannot block. */
  const isDrained = (): boolean => toNumber(far.get_available_bytes()) === 0;
  let goOn: (() => void) | undefined;
  on('wrote-body-data', () => hasEnded() || (isDrained() && goOn?.()));
  on('restarted', () =>
    lifetime.abort(new TureenError('protocol', 'A streamed body cannot be sent again')),
  );
  lifetime.defer(() => {
    // Unless the socket is cut, libsoup would end a partial body as if it were complete.
    const socket = hasEnded() ? undefined : socketInUse(exchange);
    if (socket) hangUp(socket);
    done.abort(abortError());
  });
  done.defer(() => {
    goOn?.();
    // This closure keeps `connection` alive. If collected sooner, it would close its socket.
    [near, connection.get_socket()].forEach(hangUp);
  });

  /** The wait has a timeout: a newer GLib reports a failed write only after its next read. */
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
        if (isDrained()) offset += toNumber(near.send(piece, null));
        else await progress();
      }
      if (hasEnded()) return;
    }
    if (!hasEnded()) near.shutdown(false, true);
  }
  pump().catch((error: unknown) => hasEnded() || lifetime.abort(error));
}

/** Sends a request through `transport`, with `body` as its content. */
export async function sendStreamed(
  request: Request,
  body: StreamedBody,
  transport: Next,
): Promise<Reply> {
  const { headers } = request;
  const { signal } = request.lifetime;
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
