// The part of a session that the default one has too. `options.ts` adds the rest.

import type GioTypes from '@girs/gio-2.0';
import { Aborter } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { checkBodySize, type Client } from '../exchange/client.js';
import { headerValue } from '../headers.js';
import { type Hsts, KnownHosts } from '../hsts/known-hosts.js';
import { Soup } from '../library.js';
import type { SessionOptions } from './options.js';

export function newClient(
  options: SessionOptions = {},
  hsts: Hsts | null = new KnownHosts(),
  socket?: GioTypes.SocketAddress,
): Client {
  const { userAgent = 'Tureen' } = options;
  const count = (name: keyof SessionOptions, fallback: number, min: number): number =>
    check.integer(name, options[name] ?? fallback, min, 2_000_000);
  const native = new Soup.Session({
    max_conns: count('maxConnections', 64, 1),
    max_conns_per_host: count('maxConnectionsPerHost', 8, 1),
    idle_timeout: count('idleTimeout', 60, 0),
    timeout: count('ioTimeout', 60, 0),
    ...(socket && { remote_connectable: socket }),
  });
  native.add_feature(new Soup.WebsocketExtensionManager());
  hsts?.attachTo(native);
  return {
    native,
    aborter: new Aborter(),
    pool: { sockets: new Map(), active: new Set() },
    hsts,
    userAgent: userAgent === false ? null : headerValue('userAgent', userAgent),
    // Before 3.8, libsoup reads an HTTP/2 body as fast as it comes. Nothing but its version tells.
    http2: check.boolean('http2', options.http2 ?? true) && Soup.check_version(3, 8, 0),
    hasDefaultIoTimeout: options.ioTimeout === undefined,
    maxBodySize: checkBodySize(options.maxBodySize ?? 128 * 1024 * 1024),
  };
}
