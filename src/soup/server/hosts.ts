// Guards against DNS rebinding. A web page whose host name resolves to loopback has the same origin
// as a server there, and only the Host header reveals such a request.

import * as check from '../../base/check.js';
import type { Headers } from '../headers.js';
import type { IncomingClient } from './incoming.js';

/** Returns the name or address in a Host header. */
function nameIn(host: string): string | undefined {
  const [, address, name] = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d*)?$/i.exec(host) ?? [];
  return (address ?? name)?.toLowerCase();
}

export function checkHosts(hosts: unknown): string[] {
  return check.list('hosts', hosts ?? [], (name, value) => {
    const host = value === '*' ? value : nameIn(check.text(name, value));
    if (host) return host;
    throw check.mismatch(name, 'a name such as "example.com", or "*"', value);
  });
}

/** Whether the request's host is the local address that it arrived at, or is in `listed`. */
export function allowsHost(
  listed: readonly string[],
  incoming: IncomingClient,
  headers: Headers,
): boolean {
  if (listed.includes('*')) return true;
  const { address, isLoopback } = incoming.link.local;
  const own = [...listed, address, ...(isLoopback ? ['localhost'] : [])];
  // The request line can name a host too. In HTTP/1.0, both that and the Host header are optional.
  const named = incoming.host;
  const host = headers.get('host');
  const names = [named.replace(/\.$/, ''), host === null ? named : nameIn(host)];
  return names.every(name => own.includes(name ?? ''));
}
