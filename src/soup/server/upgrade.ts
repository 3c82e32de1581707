import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Aborter } from '../../base/abort.js';
import { abortError } from '../../base/errors.js';
import { Gio } from '../../base/libraries.js';
import { connectAll, giveWork } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import { hasOneLength, Headers } from '../headers.js';
import { cut } from '../streams.js';
import type { Credentials } from '../tls.js';
import { targetOf } from '../url.js';
import { chooseOffer } from '../websocket/offers.js';
import {
  type AcceptHook,
  allowsOrigin,
  consult,
  type Refusal,
  type UpgradeRequest,
} from './admission.js';
import { acceptTls } from './listener.js';

export interface Rules {
  path: string | undefined;
  origins: readonly string[];
  accept: AcceptHook | undefined;
  credentials: Credentials | null;
  handshakeTimeout: number;
}

/** One client of a server, from being accepted until it is upgraded or gone. */
export class Upgrade {
  /** The request, once it has passed every check. */
  admitted: UpgradeRequest | undefined;
  readonly #connection: GioTypes.SocketConnection;
  readonly #rules: Rules;
  readonly #aborter = new Aborter();
  readonly #cleanUps: (() => void)[];
  #peer: Pick<UpgradeRequest, 'remoteAddress' | 'remotePort' | 'certificate'> = {
    remoteAddress: '',
    remotePort: 0,
    certificate: null,
  };
  #message: SoupTypes.ServerMessage | undefined;
  #paused = false;

  constructor(connection: GioTypes.SocketConnection, rules: Rules, onEnd: () => void) {
    this.#connection = connection;
    this.#rules = rules;
    this.#cleanUps = [onEnd, runtime.setTimer(rules.handshakeTimeout, () => this.drop())];
  }

  /** Does the TLS handshake, if any, and has `server` read the request. */
  async start(server: SoupTypes.Server, announce: () => void): Promise<void> {
    try {
      const { credentials } = this.#rules;
      const remote = this.#connection.get_remote_address() as GioTypes.InetSocketAddress;
      const stream = credentials
        ? await acceptTls(this.#connection, credentials, this.#aborter)
        : this.#connection;
      if (this.#aborter.aborted) return;
      this.#peer = {
        remoteAddress: remote.get_address().to_string(),
        remotePort: remote.get_port(),
        certificate:
          stream instanceof Gio.TlsConnection
            ? (stream.get_peer_certificate()?.certificate_pem ?? null)
            : null,
      };
      // libsoup emits `request-started` before it returns, which is how the server knows whose it
      // is.
      announce();
      giveWork(() => server.accept_iostream(stream, this.#connection.get_local_address(), remote));
    } catch {
      // A client that hangs up or fails TLS is not the server's failure.
      this.drop();
    }
  }

  /** Takes the message that libsoup has made for this client. */
  follow(message: SoupTypes.ServerMessage): void {
    this.#message = message;
    this.#cleanUps.push(
      connectAll(message, {
        // Signals rather than an early handler, which GJS skips if the query is not UTF-8.
        'got-headers': () => this.#examine(message),
        'finished': () => this.end(),
        'disconnected': () => this.end(),
      }),
    );
  }

  /** Stops looking after the client, and leaves its stream as it is. */
  end(): void {
    this.#aborter.abort(abortError());
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
  }

  /** Hangs up on the client. */
  drop(): void {
    if (this.#aborter.aborted) return;
    this.end();
    cut(this.#connection);
    // libsoup notices only if it is reading or writing.
    if (this.#paused) this.#resume({ status: 503 });
  }

  #examine(message: SoupTypes.ServerMessage): void {
    message.get_request_body().set_accumulate(false);
    // libsoup has refused it already.
    if (message.get_status() !== 0) return;
    const native = message.get_request_headers();
    const headers = Headers.read(native);
    chooseOffer(native, headers);
    const url = targetOf(message.get_uri());
    const [path = '', query = ''] = url.split(/\?(.*)/s);
    const { accept, origins, path: wanted = path } = this.#rules;
    const request: UpgradeRequest = {
      url,
      path,
      query,
      headers,
      ...this.#peer,
      origin: headers.get('origin'),
      protocols:
        headers
          .get('sec-websocket-protocol')
          ?.split(/[, \t]+/)
          .filter(Boolean) ?? [],
    };

    if (!allowsOrigin(origins, headers)) {
      this.#refuse({ status: 403 });
    } else if (!hasOneLength(headers)) {
      this.#refuse({ status: 400 });
    } else if (path !== wanted) {
      this.#refuse({ status: 404 });
    } else if (
      headers.get('upgrade')?.toLowerCase() !== 'websocket' ||
      headers.get('sec-websocket-version') !== '13'
    ) {
      this.#refuse({
        status: 426,
        headers: { 'Upgrade': 'websocket', 'Sec-WebSocket-Version': '13' },
      });
    } else if (accept) {
      this.#paused = true;
      message.pause();
      void consult(accept, request).then(refusal => {
        if (!refusal) this.admitted = request;
        if (!this.#aborter.aborted) this.#resume(refusal);
      });
    } else {
      this.admitted = request;
    }
  }

  #resume(refusal: Refusal | null): void {
    if (refusal) this.#refuse(refusal);
    this.#paused = false;
    giveWork(() => this.#message?.unpause());
  }

  #refuse({ status, headers }: Refusal): void {
    if (!this.#message) return;
    this.#message.set_status(status, null);
    const reply = this.#message.get_response_headers();
    new Headers(headers).writeTo(reply);
    reply.replace('Connection', 'close');
  }
}
