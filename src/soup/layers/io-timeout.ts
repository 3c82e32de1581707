import type GioTypes from '@girs/gio-2.0';
import { liftIoTimeout } from '../core/pool.js';
import type { BuiltInLayer, Exchange } from '../core/types.js';
import { socketUnder } from '../sockets.js';
import { withHook } from './hooks.js';
import { IO_TIMEOUT } from './places.js';

function liftFromTheStart(exchange: Exchange): void {
  exchange.on('starting', () => liftIoTimeout(exchange));
  exchange.on('network-event', (_event: unknown, stream: GioTypes.SocketConnection | null) =>
    socketUnder(stream)?.set_timeout(0),
  );
}

/** Turns off a session's default `ioTimeout` for a request whose `timeout` is longer. */
export const withIoTimeout = (): BuiltInLayer => ({
  place: IO_TIMEOUT,
  attach:
    ({ native }) =>
    (request, next) => {
      const { timeout } = request.options;
      const isLonger = timeout !== undefined && timeout > native.get_timeout() * 1000;
      return next(
        isLonger ? withHook({ ...request, hasNoIoTimeout: true }, liftFromTheStart) : request,
      );
    },
});
