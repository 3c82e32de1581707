import type GioTypes from '@girs/gio-2.0';
import { onAbort, WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import { starting } from '../../base/bridge.js';
import * as check from '../../base/check.js';
import { abortError } from '../../base/errors.js';
import { GLib } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import { Soup } from '../../runtime/soup/library.js';
import { headerValue } from '../fields.js';
import { Headers, refuseHeaders, type RequestHeadersInit } from '../headers.js';
import { clientOf, sessionFeatures } from '../http/client/client.js';
import { newExchange, startExchange } from '../http/client/exchange.js';
import { connections, dropIdle, socketInUse } from '../http/client/pool.js';
import { whenFree } from '../http/client/queue.js';
import { newRequest, perform } from '../http/client/request.js';
import type { ClientState, Exchange, Reply, Request, Slot } from '../http/client/types.js';
import { type SessionChoice, sharedClient } from '../http/default-client.js';
import { disableFeature, isAnsweredNatively } from '../http/layers/hooks.js';
import { upgradedCalls } from '../http/layers/hsts-state.js';
import { copyHeaders } from '../native-headers.js';
import { hangUp } from '../sockets.js';
import { parseUrl, type Url, type UrlLike, WEBSOCKET_SCHEMES } from '../url.js';
import { WebsocketConnection } from './connection.js';
import { namesSeveral } from './offers.js';
import { checkProtocols, checkSettings, type ConnectionSettings, SETTINGS } from './settings.js';

/** `signal` and `timeout` apply only to connecting, not to the open connection. */
export interface ConnectOptions extends ConnectionSettings, WaitOptions {
  /** The subprotocols to offer, in order of preference. */
  protocols?: string | readonly string[];
  headers?: RequestHeadersInit;
  /** The Origin header. None is sent by default. */
  origin?: string;
  /** Whether to offer permessage-deflate. The default is false. */
  compression?: boolean;
}

export function connectOptions(): (keyof ConnectOptions)[] {
  return ['protocols', 'headers', 'origin', 'compression', ...SETTINGS, ...WAIT_OPTIONS];
}

const RESERVED = /^(connection|upgrade|content-length|transfer-encoding|sec-websocket-.*)$/;
const SWITCHING_PROTOCOLS = 101;

// This feature lets a session's WebSockets compress.
sessionFeatures.push(() => new Soup.WebsocketExtensionManager());

/** The checked URL and options of a WebSocket. */
interface CheckedOptions {
  url: Url;
  headers: Headers;
  protocols: string[] | null;
  origin: string | null;
  compression: boolean;
  settings: Required<ConnectionSettings>;
}

/** The reply that accepts a WebSocket. Closing it destroys `socket`, unless `takeSocket` ran. */
interface Upgrade extends Reply {
  socket?: WebsocketConnection | undefined;
}

const checkHeaders = (headers: Headers): Headers =>
  refuseHeaders(
    headers,
    RESERVED,
    'It belongs to the handshake. See the options protocols and compression',
  );

/** Checks the URL and the options. `others` names further options that the caller handles. */
export function checkRequest(
  url: UrlLike,
  options: ConnectOptions,
  base?: Url,
  others: string[] = [],
): CheckedOptions {
  check.options('options', options, [...connectOptions(), ...(others as never[])]);
  return {
    url: parseUrl(url, base, WEBSOCKET_SCHEMES),
    headers: checkHeaders(Headers.ofRequest(options.headers)),
    protocols: checkProtocols(options.protocols),
    origin: options.origin === undefined ? null : headerValue('origin', options.origin),
    compression: check.boolean('compression', options.compression ?? false),
    settings: checkSettings(options),
  };
}

function refusal(
  { url }: Request,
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

/**
 * A copy of the reply's status and headers, since libsoup clears a 101 reply at once. `socket` is
 * set only for a 101.
 */
interface Answer {
  status?: number;
  headers: Headers;
  isRefusal?: boolean;
  socket?: GioTypes.Socket;
}

/** Records the server's answer. A refusal also aborts the exchange. */
function watchAnswer(exchange: Exchange): Answer {
  const { request, message, lifetime, on } = exchange;
  const answer: Answer = { headers: new Headers() };
  function read(): void {
    answer.status = message.status_code;
    answer.headers = copyHeaders(message.get_response_headers());
  }
  function onRefusal(): void {
    if (lifetime.isOver || isAnsweredNatively(message)) return;
    read();
    answer.isRefusal = true;
    // libsoup would read the whole body of a refusal, however long, and keep the connection.
    lifetime.abort(abortError('The reply was closed'));
  }
  // This handler runs after those of the layers, which may answer an authentication challenge.
  on('got-headers', onRefusal, true);
  on('got-informational', () => {
    if (message.status_code !== SWITCHING_PROTOCOLS) return;
    read();
    answer.socket = socketInUse(exchange);
    if (answer.socket) connections.delete(answer.socket);
    dropIdle();
    if (namesSeveral(answer.headers)) {
      lifetime.abort(refusal(request, SWITCHING_PROTOCOLS, 'it names more than one extension'));
    }
  });
  return answer;
}

/** Turns an error from libsoup into a handshake error if the server had begun to reply. */
function explainHandshake(error: unknown, request: Request, answer: Answer): unknown {
  if (!(error instanceof TureenError) || !error.cause || error.code === 'timeout') return error;
  const { cause, status = answer.status } = error;
  if (status) return refusal(request, status, cause.message, cause);
  return error.code === 'protocol' ? new TureenError('handshake', error.message, { cause }) : error;
}

/** Sends the handshake request. A refusal is returned as a reply with no body. */
async function shakeHands(request: Request, checked: CheckedOptions, slot: Slot): Promise<Upgrade> {
  const { protocols, origin, compression, settings } = checked;
  const { native } = request.client;
  checkHeaders(request.headers);
  const exchange = newExchange(request);
  const { message, lifetime, cleanUps } = exchange;
  lifetime.defer(slot.leave);
  if (!compression) disableFeature(message, 'SoupWebsocketExtensionManager');
  const answer = watchAnswer(exchange);
  const replyWith = (status: number): Upgrade => ({
    request,
    status,
    headers: answer.headers,
    read: () => Promise.resolve(null),
    close: () => lifetime.end(),
  });

  // The callback itself wraps the connection, as a message can come in the next loop iteration.
  function wrap(result: GioTypes.AsyncResult): Upgrade {
    const connection = native.websocket_connect_finish(result);
    const upgrade = replyWith(SWITCHING_PROTOCOLS);
    upgrade.socket = new WebsocketConnection({ native: connection, ...settings });
    cleanUps.push(() => upgrade.socket?.destroy());
    return upgrade;
  }
  const start = starting(
    native,
    'websocket_connect_async',
    message,
    origin,
    protocols,
    GLib.PRIORITY_DEFAULT,
  );

  try {
    return await startExchange(exchange, start, wrap);
  } catch (error) {
    if (answer.isRefusal) return replyWith(answer.status as number);
    // After a late abort, libsoup has a connection that nobody will close.
    if (answer.socket) hangUp(answer.socket);
    throw request.lifetime.aborted ? error : explainHandshake(error, request, answer);
  }
}

/** Takes the connection out of a reply, and ties it to its client. */
function takeSocket(reply: Upgrade): WebsocketConnection {
  const { socket, status, request } = reply;
  const { lifetime, client } = request;
  if (!socket) throw Object.assign(refusal(request, status), { headers: reply.headers });
  reply.socket = undefined;
  lifetime.end();
  void socket.closed.then(onAbort(client.signal, () => socket.destroy()));
  return Object.assign(socket, { hstsEnforced: upgradedCalls.has(lifetime) });
}

export function connectWith(
  client: ClientState,
  address: UrlLike,
  options: ConnectOptions,
  others?: string[],
): Promise<WebsocketConnection> {
  const checked = checkRequest(address, options, client.baseUrl, others);
  // A handshake is never redirected or retried.
  const call = { signal: options.signal, timeout: options.timeout, redirect: 'manual', retry: 0 };
  const request = newRequest(client, checked.url, call, checked.headers, sent =>
    whenFree(sent, (_, slot) => shakeHands(sent, checked, slot)),
  );
  return perform({ ...request, schemes: WEBSOCKET_SCHEMES }, takeSocket);
}

/** Opens a WebSocket on `session`, or on the default session, which is made on first use. */
export async function connect(
  url: UrlLike,
  options: ConnectOptions & SessionChoice = {},
): Promise<WebsocketConnection> {
  const session = (options as SessionChoice | null)?.session;
  return await connectWith(
    session === undefined ? sharedClient() : clientOf(session),
    url,
    options,
    ['session'],
  );
}
