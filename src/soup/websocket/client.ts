import { check, combine, GLib, GObject, TureenError, WAIT_OPTIONS, type WaitOptions, watch } from '../../gio/core.js';
import type { Client } from '../client.js';
import { Exchange } from '../exchange.js';
import { Headers, type HeadersInit, headerValue, refuseHeaders } from '../headers.js';
import { parseUrl, type Url, type UrlLike, WEBSOCKET_SCHEMES } from '../url.js';
import { WebsocketConnection } from './connection.js';
import { namesSeveral } from './offers.js';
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
  const request = checkRequest(address, options);
  const { signal, stop } = combine(options, { signal: client.signal });
  try {
    const plan = { method: 'GET', url: request.url, headers: request.headers, signal, timeout: options.timeout };
    return await Exchange.make(client, plan, exchange => upgrade(client, exchange, request));
  } finally {
    stop();
  }
}

function refusal({ url }: Exchange, status: number, detail = '', cause?: TureenError['cause']): TureenError {
  const what = status === SWITCHING_PROTOCOLS ? 'sent a bad WebSocket handshake' : `refused the WebSocket with status ${status}`;
  return new TureenError('handshake', `${url.origin} ${what}${detail && `: ${detail}`}`, { status, cause });
}

async function upgrade(client: Client, exchange: Exchange, { protocols, origin, compression, settings }: Request): Promise<WebsocketConnection> {
  const { message } = exchange;
  if (!compression) message.disable_feature(GObject.type_from_name('SoupWebsocketExtensionManager'));

  let switched = false;
  exchange.on({
    // libsoup would read the whole body of a refusal, however long, and keep the connection.
    'got-headers': () => {
      if (!exchange.isAnsweredNatively()) exchange.abort(refusal(exchange, exchange.status));
    },
    // libsoup clears an informational reply once it has dealt with it.
    'got-informational': () => {
      switched = exchange.status === SWITCHING_PROTOCOLS;
      if (!switched) return;
      exchange.readHeaders();
      client.pool.remove(message);
      if (namesSeveral(exchange.headers)) exchange.abort(refusal(exchange, SWITCHING_PROTOCOLS, 'it names more than one extension'));
    },
  });

  try {
    return await exchange.send(
      (cancellable, done) => { client.native.websocket_connect_async(message, origin, protocols, GLib.PRIORITY_DEFAULT, cancellable, done); },
      // Wrapped in the callback itself: libsoup delivers the first message in its next iteration.
      result => adopt(client, new WebsocketConnection({ native: client.native.websocket_connect_finish(result), ...settings }), exchange.hstsEnforced),
      socket => { socket.destroy(); });
  } catch (error) {
    if (!(error instanceof TureenError) || exchange.aborted) throw error;
    const { cause, status = switched ? SWITCHING_PROTOCOLS : undefined } = error;
    if (status !== undefined) throw refusal(exchange, status, cause?.message, cause);
    throw error.code === 'protocol' ? new TureenError('handshake', error.message, { cause }) : error;
  } finally {
    exchange.release();
  }
}

/** Ties a connection to its session. */
function adopt(client: Client, socket: WebsocketConnection, hstsEnforced: boolean): WebsocketConnection {
  if (!client.signal.aborted) void socket.closed.then(watch({ signal: client.signal }, () => { socket.destroy(); }));
  return Object.assign(socket, { hstsEnforced });
}
