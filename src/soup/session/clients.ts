import * as check from '../../base/check.js';
import { TureenError } from '../../runtime/error.js';
import type { Client } from '../exchange/client.js';

/** By session. Apart from its class, so that taking a session does not bring that into a bundle. */
export const clients = new WeakMap<object, Client>();

export function clientOf(session: object): Client {
  const client = clients.get(session);
  if (!client) throw check.mismatch('session', 'a session', session);
  if (client.aborter.aborted) throw new TureenError('invalid-state', 'The session is destroyed');
  return client;
}
