// Requests wait here until libsoup has a connection for them. libsoup's own queue is slow and has
// no time limit, and a request that waits there already holds native objects and file descriptors.

import { abortError } from '../../../base/errors.js';
import { soon } from '../../../base/lifetime.js';
import { TureenError } from '../../../runtime/error.js';
import * as runtime from '../../../runtime/index.js';
import type { ClientState, Reply, Request, Slot, Waiting } from './types.js';

const serverOf = ({ url }: Request): string => url.origin.replace(/^ws/, 'http');

/** Returns the slots that keep a request to `server` waiting, or null if there is room for it. */
function blockersOf({ native, slots }: ClientState, server: string): Slot[] | null {
  if (slots.size === 0) return null;
  const forServer = [...slots].filter(slot => slot.server === server);
  if (forServer.length >= native.get_max_conns_per_host()) return forServer;
  return slots.size >= native.get_max_conns() ? [...slots] : null;
}

/** Each second, fails the requests whose `ioTimeout` has passed while no slot came nearer to its end. */
function watchProgress(client: ClientState): void {
  const { slots, waiting } = client;
  const stalls = new Map<string, boolean>();
  for (const [{ ioTimeout }, entry] of waiting) {
    const { server } = entry;
    if (!stalls.has(server)) {
      stalls.set(server, !!blockersOf(client, server)?.every(slot => slot.state === 'stalled'));
    }
    entry.stalledFor = stalls.get(server) ? entry.stalledFor + 1 : 0;
    if (ioTimeout === 0 || entry.stalledFor < ioTimeout) continue;
    const text = `No connection to ${server} came free in ${ioTimeout} s. Read or destroy earlier replies`;
    entry.fail(new TureenError('timeout', text));
  }
  for (const slot of slots) if (slot.state === 'read') slot.state = 'stalled';
  if (waiting.size > 0) client.stopWatching = runtime.setTimer(1000, () => watchProgress(client));
}

/**
 * Calls `send(request, slot)` when a connection is free. The slot is taken until the request is
 * over, or `send` calls its `leave`.
 */
export function whenFree<T extends Reply>(
  request: Request,
  send: (request: Request, slot: Slot) => Promise<T>,
): Promise<T> {
  const { client, lifetime } = request;
  const { slots, waiting } = client;
  function makeRoom(): void {
    if (slots.delete(slot)) for (const entry of waiting.values()) if (entry.tryToStart()) break;
  }
  // Waiting requests start in a later promise job. Otherwise a signal that aborts many requests
  // would start each one just before aborting it.
  const leave = (): void => (waiting.size > 0 ? soon(makeRoom) : makeRoom());
  const slot: Slot = { server: serverOf(request), state: 'sending', leave };
  function enter(): boolean {
    if (blockersOf(client, slot.server)) return false;
    slots.add(slot);
    lifetime.defer(leave);
    return true;
  }

  if (enter()) return send(request, slot);
  return new Promise((resolve, reject) => {
    function stopWaiting(): boolean {
      if (!waiting.delete(request)) return false;
      if (waiting.size === 0) client.stopWatching?.();
      return true;
    }
    function tryToStart(): boolean {
      if (!enter()) return false;
      resolve(null);
      return stopWaiting();
    }
    const fail = (reason: unknown): unknown => stopWaiting() && reject(reason);
    const entry: Waiting = { server: slot.server, stalledFor: 0, tryToStart, fail };
    if (waiting.size === 0) {
      client.stopWatching = runtime.setTimer(1000, () => watchProgress(client));
    }
    waiting.set(request, entry);
    lifetime.defer(() => fail(lifetime.reason ?? abortError()));
  }).then(() => send(request, slot));
}
