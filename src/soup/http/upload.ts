// Streams a request's body. libsoup reads it from a stream, and a binding cannot implement one, so
// the chunks go through a pair of sockets.

import type GioTypes from '@girs/gio-2.0';
import { abortable, Aborter } from '../../base/abort.js';
import { abortError, attempt } from '../../base/errors.js';
import { Gio } from '../../base/libraries.js';
import { giveWork } from '../../base/lifetime.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { toNumber } from '../../runtime/numbers.js';
import { type Exchange, on } from '../exchange/exchange.js';
import { pooledSocket } from '../exchange/pool.js';
import { Soup } from '../library.js';
import { cutSocket } from '../streams.js';
import { bytesIn, type Content, type StreamedBody } from './body.js';

/** What such a socket takes at once. */
const PIECE_SIZE = 196608;
const LOOK_AGAIN_MS = 100;

/** GIO has no `socketpair`. */
function socketPair(): [GioTypes.Socket, GioTypes.Socket] {
  const make = (): GioTypes.Socket =>
    Gio.Socket.new(Gio.SocketFamily.UNIX, Gio.SocketType.STREAM, Gio.SocketProtocol.DEFAULT);
  const [listener, client] = [make(), make()];
  try {
    // The kernel picks a name. With no backlog, only one client can be waiting, which is ours.
    const anonymous = Gio.UnixSocketAddressType.ANONYMOUS;
    listener.bind(new Gio.UnixSocketAddress({ address_type: anonymous }), false);
    listener.set_listen_backlog(0);
    listener.listen();
    client.set_blocking(false);
    client.connect(listener.get_local_address(), null);
    return [client, listener.accept(null)];
  } finally {
    listener.close();
  }
}

/** `ended` aborts when libsoup has done with the body. */
function feed(exchange: Exchange, { chunks, length }: Content, ended: Aborter): void {
  const { aborter, message, plan } = exchange;
  const given = plan.headers.get('content-length');
  if (given !== null) length ??= Number(given);
  const [near, far] = attempt('connection', 'Cannot stream the body', socketPair);
  const connection = far.connection_factory_create_connection();
  message.set_request_body(null, connection.get_input_stream(), length ?? -1);
  // On one from the pool libsoup might start again, with what is left of the stream.
  message.add_flags(Soup.MessageFlags.NEW_CONNECTION);

  const hasEnded = (): boolean => ended.aborted;
  /** A piece is written only then, so that it cannot block. */
  const isDrained = (): boolean => toNumber(far.get_available_bytes()) === 0;
  let goOn: (() => void) | undefined;
  on(exchange, {
    'wrote-body-data': () => isDrained() && goOn?.(),
    'restarted': () => aborter.abort(new TureenError('protocol', 'The body was asked for again')),
  });
  // Before libsoup hears of it: it would end the body properly, and a part would pass for the whole.
  aborter.addEventListener('abort', () => {
    const socket = pooledSocket(exchange);
    if (socket) cutSocket(socket);
  });
  exchange.cleanUps.push(() => {
    ended.abort(abortError());
    goOn?.();
    // By way of the connection, which would close its socket if it were collected sooner.
    [near, connection.get_socket()].forEach(cutSocket);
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
        if (isDrained()) giveWork(() => (offset += toNumber(near.send(piece, null))));
        else await progress();
      }
      if (hasEnded()) return;
    }
    if (!hasEnded()) giveWork(() => near.shutdown(false, true));
  }
  pump().catch((error: unknown) => hasEnded() || aborter.abort(error));
}

export async function upload(exchange: Exchange, body: StreamedBody): Promise<void> {
  const ended = new Aborter();
  try {
    const { signal } = exchange.plan;
    feed(exchange, await abortable(Promise.resolve(body.open(ended)), { signal }), ended);
  } catch (error) {
    ended.abort(error);
    throw error;
  }
}
