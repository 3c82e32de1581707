import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { onAbort, WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { GLib } from '../../base/libraries.js';
import { type ReplyHeaders, TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { newExchange, startExchange } from '../core/exchange.js';
import { connections, dropIdle, socketInUse } from '../core/pool.js';
import { whenFree } from '../core/queue.js';
import { newRequest, perform } from '../core/request.js';
import type { ClientState, Exchange, Reply, Request, Slot, Start } from '../core/types.js';
import { type RequestHeadersInit, headerValue, RequestHeaders } from '../fields.js';
import { linesOf, refuseHeaders } from '../header-input.js';
import { disableFeature, isAnsweredNatively } from '../layers/hooks.js';
import { readFields } from '../read-fields.js';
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

/** The checked URL and options of a WebSocket. */
interface Wishes {
  url: Url;
  headers: RequestHeaders;
  protocols: string[] | null;
  origin: string | null;
  compression: boolean;
  settings: Required<ConnectionSettings>;
}

/** The reply that accepts a WebSocket. Closing it destroys `socket`, unless `takeSocket` ran. */
interface Upgrade extends Reply {
  socket?: WebsocketConnection | undefined;
}

const checkHeaders = (headers: RequestHeaders): RequestHeaders =>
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
): Wishes {
  check.options('options', options, [...connectOptions(), ...(others as never[])]);
  return {
    url: parseUrl(url, base, WEBSOCKET_SCHEMES),
    headers: checkHeaders(new RequestHeaders(linesOf(options.headers))),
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
  headers: ReplyHeaders;
  socket?: GioTypes.Socket;
}

function copyHeaders(message: SoupTypes.Message): ReplyHeaders {
  const fields = readFields(message.get_response_headers());
  function get(wanted: string): string | null {
    const found = fields.filter(([name]) => name.toLowerCase() === wanted.toLowerCase());
    return found.length > 0 ? found.map(([, value]) => value).join(', ') : null;
  }
  return { get };
}

/** Records the server's answer. A refusal aborts the exchange, with the answer as the reason. */
function watchAnswer(exchange: Exchange): Answer {
  const { request, message, ended, on } = exchange;
  const answer: Answer = { headers: new RequestHeaders() };
  function read(): void {
    answer.status = message.status_code;
    answer.headers = copyHeaders(message);
  }
  function onRefusal(): void {
    if (isAnsweredNatively(message)) return;
    read();
    // libsoup would read the whole body of a refusal, however long, and keep the connection.
    ended.abort(answer);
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
      ended.abort(refusal(request, SWITCHING_PROTOCOLS, 'it names more than one extension'));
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
async function shakeHands(request: Request, wishes: Wishes, slot: Slot): Promise<Upgrade> {
  const { protocols, origin, compression, settings } = wishes;
  const { native } = request.client;
  checkHeaders(request.headers);
  const exchange = newExchange(request);
  const { message, ended, cleanUps } = exchange;
  ended.defer(slot.leave);
  if (!compression) disableFeature(message, 'SoupWebsocketExtensionManager');
  const answer = watchAnswer(exchange);
  const replyWith = (status: number): Upgrade => ({
    request,
    status,
    headers: answer.headers,
    read: () => Promise.resolve(null),
    close: () => ended.abort(),
  });

  // The callback itself wraps the connection, as a message can come in the next loop iteration.
  function wrap(connection: SoupTypes.WebsocketConnection): Upgrade {
    const upgrade = replyWith(SWITCHING_PROTOCOLS);
    upgrade.socket = new WebsocketConnection({ native: connection, ...settings });
    cleanUps.push(() => upgrade.socket?.destroy());
    return upgrade;
  }
  const start: Start<SoupTypes.WebsocketConnection> = (cancellable, done) =>
    runtime.callWith(
      callback =>
        native.websocket_connect_async(
          message,
          origin,
          protocols,
          GLib.PRIORITY_DEFAULT,
          cancellable,
          callback,
        ),
      result => native.websocket_connect_finish(result),
      done,
      cancellable,
    );

  try {
    return await startExchange(exchange, start, wrap);
  } catch (error) {
    if (error === answer) return replyWith(answer.status as number);
    // After a late abort, libsoup has a connection that nobody will close.
    if (answer.socket) hangUp(answer.socket);
    throw request.signal.aborted ? error : explainHandshake(error, request, answer);
  }
}

/** Takes the connection out of a reply, and ties it to its client. */
function takeSocket(reply: Upgrade): WebsocketConnection {
  const { socket, status, request } = reply;
  const { signal, client, notes } = request;
  if (signal.aborted) throw signal.reason;
  if (!socket) throw Object.assign(refusal(request, status), { headers: reply.headers });
  reply.socket = undefined;
  signal.abort();
  void socket.closed.then(onAbort(client.signal, () => socket.destroy()));
  return Object.assign(socket, { hstsEnforced: !!notes.hstsEnforced });
}

export function connectWith(
  client: ClientState,
  address: UrlLike,
  options: ConnectOptions,
  others?: string[],
): Promise<WebsocketConnection> {
  const wishes = checkRequest(address, options, client.baseUrl, others);
  // A handshake is never redirected or retried.
  const call = { signal: options.signal, timeout: options.timeout, redirect: 'manual', retry: 0 };
  const request = newRequest(client, wishes.url, call, wishes.headers, sent =>
    whenFree(sent, (_, slot) => shakeHands(sent, wishes, slot)),
  );
  request.notes.isUpgrade = true;
  return perform({ ...request, schemes: WEBSOCKET_SCHEMES }, takeSocket);
}
