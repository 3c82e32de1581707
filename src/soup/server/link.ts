import type GioTypes from '@girs/gio-2.0';
import type { AbortSignalLike } from '../../base/abort.js';
import type { Credentials } from '../certificates.js';
import { withEndMarker } from './cut-head.js';
import { Deadline } from './deadline.js';
import { acceptTls } from './listener.js';

/** One end of a connection. */
export interface Endpoint {
  native: GioTypes.InetSocketAddress;
  address: string;
  port: number;
  isLoopback: boolean;
}

export interface LinkPlan {
  credentials: Credentials | null;
  /** Whether a request's head that was cut off must be told from a whole one. */
  checksHead?: boolean;
}

function endpointOf(given: GioTypes.SocketAddress | null): Endpoint {
  if (!given) throw new Error('The client has already reset the connection');
  const native = given as GioTypes.InetSocketAddress;
  const address = native.get_address();
  return {
    native,
    address: address.to_string(),
    port: native.get_port(),
    isLoopback: address.get_is_loopback(),
  };
}

/** A client's connection, which may carry several requests in turn. */
export class Link {
  readonly connection: GioTypes.SocketConnection;
  readonly socket: GioTypes.Socket;
  readonly deadline = new Deadline();
  /** The stream that libsoup reads and writes: the connection itself, or a wrapper such as TLS. */
  stream: GioTypes.IOStream;
  /** `open` sets both ends. */
  local!: Endpoint;
  remote!: Endpoint;
  /** Whether another request may follow the current one. */
  isReusable = true;

  constructor(connection: GioTypes.SocketConnection) {
    this.connection = this.stream = connection;
    this.socket = connection.get_socket();
  }

  /** Does the TLS handshake, if there is one. It rejects if that fails, or if the client has gone. */
  async open({ credentials, checksHead }: LinkPlan, signal: AbortSignalLike): Promise<void> {
    const { connection } = this;
    this.remote = endpointOf(connection.get_remote_address());
    this.local = endpointOf(connection.get_local_address());
    if (credentials) this.stream = await acceptTls(connection, credentials, signal);
    else if (checksHead) this.stream = withEndMarker(connection);
  }
}
