import type GioTypes from '@girs/gio-2.0';
import { socketInUse } from '../core/pool.js';
import type { BuiltInLayer, Exchange } from '../core/types.js';
import { socketUnder } from '../sockets.js';
import { withHook } from './hooks.js';
import { IO_TIMEOUT } from './places.js';

/** Clears the timeout on the exchange's socket, since libsoup has one setting for all sockets. */
function liftIoTimeout(exchange: Exchange): void {
  const { request, cleanUps, on } = exchange;
  on('starting', () => socketInUse(exchange)?.set_timeout(0));
  on('network-event', (_event: unknown, stream: GioTypes.SocketConnection | null) =>
    socketUnder(stream)?.set_timeout(0),
  );
  cleanUps.push(() => socketInUse(exchange)?.set_timeout(request.client.native.get_timeout()));
}

/** Turns off a session's default `ioTimeout` for a request whose `timeout` is longer. */
export const withIoTimeout = (): BuiltInLayer => ({
  place: IO_TIMEOUT,
  attach:
    ({ native }) =>
    (request, next) => {
      const { timeout } = request.options;
      const isLonger = timeout !== undefined && timeout > native.get_timeout() * 1000;
      return next(isLonger ? withHook(request, liftIoTimeout) : request);
    },
});
