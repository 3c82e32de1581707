import type GioTypes from '@girs/gio-2.0';
import { combine, WAIT_OPTIONS, type WaitOptions, watch } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { GLib } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import { isAnsweredNatively } from '../exchange/challenges.js';
import { type Client, headersFor } from '../exchange/client.js';
import { disableFeature, type Exchange, on, readHeaders } from '../exchange/exchange.js';
import { pooledSocket, prunePools, release } from '../exchange/pool.js';
import { send, withExchange } from '../exchange/send.js';
import { Headers, type HeadersInit, headerValue, refuseHeaders } from '../headers.js';
import { cutSocket } from '../streams.js';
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

export function connectOptions(): (keyof ConnectOptions)[] {
  return ['protocols', 'headers', 'origin', 'compression', ...SETTINGS, ...WAIT_OPTIONS];
}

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

const checkHeaders = (headers: Headers): Headers =>
  refuseHeaders(
    headers,
    RESERVED,
    'The handshake sets it; see the options protocols and compression',
  );

export function checkRequest(url: UrlLike, options: ConnectOptions, base?: Url): Request {
  check.options('options', options, connectOptions());
  return {
    url: parseUrl(url, WEBSOCKET_SCHEMES, base),
    headers: checkHeaders(new Headers(options.headers)),
    protocols: checkProtocols(options.protocols),
    origin: options.origin === undefined ? null : headerValue('origin', options.origin),
    compression: check.boolean('compression', options.compression ?? false),
    settings: checkSettings(options),
  };
}

export async function connectWith(
  client: Client,
  address: UrlLike,
  options: ConnectOptions,
): Promise<WebsocketConnection> {
  const request = checkRequest(address, options, client.baseUrl);
  const { signal, stop } = combine(options, { signal: client.aborter });
  try {
    const plan = {
      method: 'GET',
      url: request.url,
      headers: checkHeaders(headersFor(client, request.url, request.headers)),
      signal,
      timeout: options.timeout,
    };
    return await withExchange(client, plan, exchange => upgrade(exchange, request));
  } finally {
    stop();
  }
}

function refusal(
  { url }: Exchange,
  status: number,
  detail = '',
  cause?: TureenError['cause'],
): TureenError {
  const what =
    status === SWITCHING_PROTOCOLS
      ? 'sent a bad WebSocket handshake'
      : `refused the WebSocket with status ${status}`;
  return new TureenError('handshake', `${url.origin} ${what}${detail && `: ${detail}`}`, {
    status,
    cause,
  });
}

async function upgrade(
  exchange: Exchange,
  { protocols, origin, compression, settings }: Request,
): Promise<WebsocketConnection> {
  const { aborter, client, message } = exchange;
  if (!compression) disableFeature(message, 'SoupWebsocketExtensionManager');

  let switched = false;
  let socket: GioTypes.Socket | undefined;
  on(exchange, {
    // libsoup would read the whole body of a refusal, however long, and keep the connection.
    'got-headers'() {
      if (!isAnsweredNatively(message)) aborter.abort(refusal(exchange, message.status_code));
    },
    // libsoup clears an informational reply once it has dealt with it.
    'got-informational'() {
      switched = message.status_code === SWITCHING_PROTOCOLS;
      if (!switched) return;
      readHeaders(exchange);
      socket = pooledSocket(exchange);
      client.pool.sockets.delete(message.get_connection_id());
      prunePools();
      if (namesSeveral(exchange.headers)) {
        aborter.abort(refusal(exchange, SWITCHING_PROTOCOLS, 'it names more than one extension'));
      }
    },
  });

  try {
    return await send(exchange, {
      start: (cancellable, done) =>
        client.native.websocket_connect_async(
          message,
          origin,
          protocols,
          GLib.PRIORITY_DEFAULT,
          cancellable,
          done,
        ),
      // Wrapped in the callback itself: libsoup delivers the first message in its next iteration.
      finish: result =>
        adopt(
          exchange,
          new WebsocketConnection({
            native: client.native.websocket_connect_finish(result),
            ...settings,
          }),
        ),
      discard: connection => connection.destroy(),
    });
  } catch (error) {
    // After a late abort, libsoup has a connection that nobody will close.
    if (socket) cutSocket(socket);
    if (!(error instanceof TureenError) || aborter.aborted) throw error;
    const { cause, status = switched ? SWITCHING_PROTOCOLS : undefined } = error;
    if (status !== undefined) throw refusal(exchange, status, cause?.message, cause);
    throw error.code === 'protocol'
      ? new TureenError('handshake', error.message, { cause })
      : error;
  } finally {
    release(exchange);
  }
}

/** Ties a connection to its session. */
function adopt({ client, plan, url }: Exchange, socket: WebsocketConnection): WebsocketConnection {
  if (!client.aborter.aborted) {
    void socket.closed.then(watch({ signal: client.aborter }, () => socket.destroy()));
  }
  return Object.assign(socket, { hstsEnforced: url !== plan.url });
}
