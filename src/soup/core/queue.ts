// Requests wait here until libsoup has a connection for them. libsoup's own queue is slow, and a
// request that waits there already holds native objects and file descriptors.

import { soon } from '../../base/lifetime.js';
import type { ClientState, Reply, Request } from './types.js';

const newQueue = ({ native }: ClientState): NonNullable<ClientState['queue']> => ({
  most: { inAll: native.get_max_conns(), forHost: native.get_max_conns_per_host() },
  sending: new Set(),
  waiting: new Set(),
});

/** Calls `send` once there is room. `send` must call `leave` when the reply starts or fails. */
export function whenFree(
  request: Request,
  send: (request: Request, leave: () => void) => Promise<Reply>,
): Promise<Reply> {
  const { client, url, signal } = request;
  const { sending, waiting, most } = (client.queue ??= newQueue(client));
  const hasRoom = (): boolean =>
    sending.size < most.inAll &&
    [...sending].filter(each => each.url.origin === url.origin).length < most.forHost;
  function makeRoom(): void {
    if (sending.delete(place)) for (const tryToStart of waiting) if (tryToStart()) break;
  }
  // The next request starts later, so that aborting many at once starts none.
  const leave = (): void => (waiting.size > 0 ? soon(makeRoom) : makeRoom());
  const place = { url };
  function start(): Promise<Reply> {
    sending.add(place);
    signal.defer(leave);
    return send(request, leave);
  }

  if (hasRoom()) return start();
  return new Promise<void>((resolve, reject) => {
    function tryToStart(): boolean {
      if (!hasRoom()) return false;
      sending.add(place);
      resolve();
      return waiting.delete(tryToStart);
    }
    waiting.add(tryToStart);
    signal.defer(() => waiting.delete(tryToStart) && reject(signal.reason));
  }).then(start);
}
