import { socketUnder } from '../../sockets.js';
import { withHook } from '../client/exchange.js';
import { liftIoTimeout } from '../client/pool.js';
import type { BuiltInLayer, Exchange } from '../client/types.js';
import { IO_TIMEOUT } from './places.js';

function liftFromTheStart(exchange: Exchange): void {
  exchange.on('starting', () => liftIoTimeout(exchange));
  exchange.onNetworkEvent.push((_event, stream) => socketUnder(stream)?.set_timeout(0));
}

/** Turns off a session's default `ioTimeout` for a request whose `timeout` is longer. */
export const withIoTimeout = (): BuiltInLayer => ({
  place: IO_TIMEOUT,
  attach:
    ({ native }) =>
    (request, next) => {
      const { timeout } = request.options;
      const isLonger = timeout !== undefined && timeout > native.get_timeout() * 1000;
      return next(isLonger ? withHook({ ...request, ioTimeout: 0 }, liftFromTheStart) : request);
    },
});
