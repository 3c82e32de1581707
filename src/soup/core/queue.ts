// Requests wait here until libsoup has a connection for them. libsoup's own queue is slow, and a
// request that waits there already holds native objects and file descriptors.

import type { Queue, Reply, Request } from './types.js';

function hasRoom({ client: { native }, url }: Request, sending: Queue['sending']): boolean {
  if (sending.size === 0) return true;
  const forHost = [...sending].filter(({ origin }) => origin === url.origin).length;
  return forHost < native.get_max_conns_per_host() && sending.size < native.get_max_conns();
}

/**
 * Calls `send(request, leave)` when a connection is free. `send` must call `leave` when the reply
 * starts or fails.
 */
export function whenFree(
  request: Request,
  send: (request: Request, leave: () => void) => Promise<Reply>,
): Promise<Reply> {
  const { client, url, signal } = request;
  const { sending, waiting } = (client.queue ??= { sending: new Set(), waiting: new Set() });
  const place = { origin: url.origin };
  function makeRoom(): void {
    if (sending.delete(place)) for (const wake of waiting) if (wake()) break;
  }
  // Waiting requests start in a later promise job. Otherwise a signal that aborts many requests
  // would start each one just before aborting it.
  const leave = (): unknown => (waiting.size > 0 ? Promise.resolve().then(makeRoom) : makeRoom());
  function enter(): boolean {
    if (!hasRoom(request, sending)) return false;
    sending.add(place);
    signal.defer(leave);
    return true;
  }

  if (enter()) return send(request, leave);
  return new Promise((resolve, reject) => {
    function wake(): boolean {
      if (!enter()) return false;
      resolve(null);
      return waiting.delete(wake);
    }
    waiting.add(wake);
    signal.defer(() => waiting.delete(wake) && reject(signal.reason));
  }).then(() => send(request, leave));
}
