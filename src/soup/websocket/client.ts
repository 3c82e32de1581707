import { check, combine, GLib, GObject, TureenError, WAIT_OPTIONS, type WaitOptions, watch } from '../../gio/core.js';
import { type Client, Exchange } from '../exchange.js';
import { Headers, type HeadersInit, headerValue, refuseHeaders } from '../headers.js';
import { parseUrl, type Url, type UrlLike, WEBSOCKET_SCHEMES } from '../url.js';
import { WebsocketConnection } from './connection.js';
import { checkProtocols, checkSettings, type ConnectionSettings, SETTINGS } from './settings.js';

/** `signal` and `timeout` cover the connecting only, not the connection's life. */
export interface ConnectOptions extends ConnectionSettings, WaitOptions {
  /** The subprotocols to offer, most wanted first. */
  protocols?: string | readonly string[];
  headers?: HeadersInit;
  /** The Origin header. None is sent by default. */
  origin?: string;
  /** Offer permessage-deflate. Off by default. */
  compression?: boolean;
}

export const CONNECT_OPTIONS = ['protocols', 'headers', 'origin', 'compression', ...SETTINGS, ...WAIT_OPTIONS] as const;

const RESERVED = /^(connection|upgrade|content-length|transfer-encoding|sec-websocket-.*)$/;
const SWITCHING_PROTOCOLS = 101;

interface Request {
  url: Url;
  headers: Headers;
  protocols: string[] | null;
  origin: string | null;
  compression: boolean;
  settings: Required<ConnectionSettings>;
}

export function checkRequest(url: UrlLike, options: ConnectOptions): Request {
  check.options('options', options, CONNECT_OPTIONS);
  return {
    url: parseUrl(url, WEBSOCKET_SCHEMES),
    headers: refuseHeaders(new Headers(options.headers), RESERVED, 'The handshake sets it; see the options protocols and compression'),
    protocols: checkProtocols(options.protocols),
    origin: options.origin === undefined ? null : headerValue('origin', options.origin),
    compression: check.boolean('compression', options.compression ?? false),
    settings: checkSettings(options),
  };
}

export async function connectWith(client: Client, address: UrlLike, options: ConnectOptions): Promise<WebsocketConnection> {
  const { url, headers, protocols, origin, compression, settings } = checkRequest(address, options);
  const exchange = new Exchange(client, 'GET', url, headers);
  const { message } = exchange;
  if (!compression) message.disable_feature(GObject.type_from_name('SoupWebsocketExtensionManager'));

  const refusal = (status: number, detail = ''): TureenError =>
    new TureenError('handshake', `${exchange.url.origin} ${status === SWITCHING_PROTOCOLS ? 'sent a bad WebSocket handshake' : `refused the WebSocket with status ${status}`}${detail}`, { status });
  let switched = false;
  exchange.on({
    // libsoup would read the whole body of a refusal, however long, and keep the connection.
    'got-headers': () => {
      const { status } = exchange;
      exchange.readHeaders();
      // With credentials in the URL or the proxy's, libsoup answers a challenge by itself.
      if (status !== 407 && !(status === 401 && url.uri.get_user())) exchange.abort(refusal(status));
    },
    // libsoup clears an informational reply once it has dealt with it.
    'got-informational': () => {
      switched = exchange.status === SWITCHING_PROTOCOLS;
      if (switched) exchange.readHeaders();
    },
  });

  const { signal, stop } = combine(options, { signal: client.signal });
  try {
    return await exchange.send(
      (cancellable, done) => { client.native.websocket_connect_async(message, origin, protocols, GLib.PRIORITY_DEFAULT, cancellable, done); },
      // Wrapped in the callback itself: libsoup delivers the first message in its next iteration.
      result => adopt(client, new WebsocketConnection({ native: client.native.websocket_connect_finish(result), ...settings }), exchange.hstsEnforced),
      signal,
      socket => { socket.destroy(); });
  } catch (error) {
    if (!(error instanceof TureenError) || signal.aborted || error.code === 'handshake') throw error;
    const { cause, status = switched ? SWITCHING_PROTOCOLS : undefined } = error;
    if (status !== undefined) throw Object.assign(refusal(status, `: ${cause?.message ?? ''}`), { cause });
    throw error.code === 'protocol' ? new TureenError('handshake', error.message, { cause }) : error;
  } finally {
    stop();
  }
}

/** Ties a connection to its session. */
function adopt(client: Client, socket: WebsocketConnection, hstsEnforced: boolean): WebsocketConnection {
  if (!client.signal.aborted) void socket.closed.then(watch({ signal: client.signal }, () => { socket.destroy(); }));
  return Object.assign(socket, { hstsEnforced });
}
