// A reply may depend on who asks. Each layer that changes who that is adds to the request's identity,
// and the cache gives a reply only to a request with the same one.

import type { ClientState, Request } from '../client/types.js';
import { credentialsOf } from './credentials.js';

/** Named parts, which must be the same in every process, and fit into JSON. */
export interface Identity {
  [part: string]: unknown;
  /** Returns whether the client accepts a certificate that is not trusted. */
  accepts?: (certificate: string, flags: number) => boolean;
}

const sources = new WeakMap<ClientState, ((request: Request) => Identity)[]>();

export function addToIdentity(client: ClientState, source: (request: Request) => Identity): void {
  sources.set(client, [...(sources.get(client) ?? []), source]);
}

/** Returns all that a request would tell a server now, apart from its URL, and its way there. */
export function identityOf(request: Request): Identity {
  const { client, headers, url } = request;
  const { defaults, socketPath } = client;
  const identity: Identity = {
    headers: [...headers].filter(([name]) => !/^(cache-control|pragma)$/.test(name)),
    agent: defaults.get('user-agent'),
    omitted: defaults.lines().filter(([name]) => headers.isSettled(name) && !headers.get(name)),
    login: credentialsOf(url),
    socketPath,
  };
  for (const source of sources.get(client) ?? []) Object.assign(identity, source(request));
  return identity;
}
