import type GioTypes from '@girs/gio-2.0';
import * as check from '../../base/check.js';
import { Soup } from '../../runtime/soup/library.js';
import { hasOneLength } from '../fields.js';
import { checkBodySize } from '../http/client/client.js';
import { allowsOrigin, type UpgradeRequest } from './admission.js';
import { BaseServer, originOf, type ServerEvents, type ServerPlan } from './base-server.js';
import { isHeadCut } from './cut-head.js';
import { allowsHost, checkHosts } from './hosts.js';
import type { IncomingClient } from './incoming.js';
import { resolveHost } from './listener.js';
import { receiveBody, refuseNow } from './receive.js';
import { answer, asksToClose, type RequestHandler } from './reply.js';
import { requestOf, type ServerRequest } from './request.js';
import {
  LISTENER_OPTIONS,
  type ListenerOptions,
  planListener,
  planUpgrades,
  type UpgradeOptions,
  upgradeOptions,
  type UpgradePlan,
} from './settings.js';
import { asksForWebsocket, examineUpgrade } from './upgrade.js';

export interface HttpServerOptions extends ListenerOptions {
  /** Answers each request. If it throws, the error is logged and the reply is 500. */
  handler: RequestHandler;
  /**
   * Accepts WebSockets on the same port. Pass true, their options, or a listener for `connection`.
   * The default is false.
   */
  websocket?: boolean | UpgradeOptions | ServerEvents['connection'];
  /** The names that a Host header may have besides the server's own. `*` allows any name. */
  hosts?: readonly string[];
  /** The largest request body to accept, in bytes. A larger one gets 413. The default is 1 MiB. */
  maxBodySize?: number;
  /**
   * The milliseconds that a client has from connecting to the end of its request. The default is
   * 30,000.
   */
  requestTimeout?: number;
  /**
   * The milliseconds that the handler has to answer, and that the client has to accept each chunk
   * of the reply. The default is 60,000.
   */
  replyTimeout?: number;
  /**
   * The milliseconds after a reply in which the head of the connection's next request must arrive.
   * The default is 5,000. With 0, each connection carries one request.
   */
  idleTimeout?: number;
  /** The most connections that may wait like that. Further ones end with their reply. The default is 64. */
  maxIdleConnections?: number;
}

const HTTP_SERVER_OPTIONS = [
  'handler',
  'websocket',
  'hosts',
  'maxBodySize',
  'requestTimeout',
  'replyTimeout',
  'idleTimeout',
  'maxIdleConnections',
] as const;

function upgradesOf({ websocket = false }: HttpServerOptions): UpgradePlan | null {
  if (websocket === false) return null;
  if (websocket === true || typeof websocket === 'function') return planUpgrades({});
  return planUpgrades(check.options('websocket', websocket, upgradeOptions()));
}

/** Whether another request may follow. Parsers disagree on where a body in chunks ends, so none may then. */
function allowsAnother({ native, method, headers }: ServerRequest): boolean {
  return (
    method !== 'CONNECT' &&
    !headers.has('transfer-encoding') &&
    !asksToClose(headers) &&
    native.get_http_version() === Soup.HTTPVersion.HTTP_1_1
  );
}

function planHttpServer(options: HttpServerOptions): ServerPlan {
  check.options('options', options, [...HTTP_SERVER_OPTIONS, ...LISTENER_OPTIONS]);
  const handler = check.callback('handler', options.handler);
  const upgrades = upgradesOf(options);
  const maxBodySize = checkBodySize(options.maxBodySize ?? 1024 * 1024);
  const requestTimeout = check.milliseconds('requestTimeout', options.requestTimeout ?? 30_000);
  const replyTimeout = check.milliseconds('replyTimeout', options.replyTimeout ?? 60_000);
  const idle = {
    timeout: check.milliseconds('idleTimeout', options.idleTimeout ?? 5000),
    most: check.integer('maxIdleConnections', options.maxIdleConnections ?? 64, 1, 2 ** 20),
  };
  const listed = checkHosts(options.hosts);
  const listener = planListener(options);
  const hosts = [...listed, listener.host.toLowerCase()];

  function isAllowed(incoming: IncomingClient, { headers }: UpgradeRequest): boolean {
    // The origin of the server's own pages is always allowed.
    const own = `${listener.credentials ? 'https' : 'http'}://${headers.get('host') ?? ''}`;
    return (
      allowsHost(hosts, incoming, headers) &&
      allowsOrigin([...listener.origins, own.toLowerCase()], headers)
    );
  }

  function examine(incoming: IncomingClient, head: UpgradeRequest): void {
    if (!isAllowed(incoming, head)) {
      refuseNow(incoming, 403);
    } else if (!hasOneLength(head.headers) || isHeadCut(incoming.link, head.headers)) {
      refuseNow(incoming, 400);
    } else if (upgrades && asksForWebsocket(head)) {
      examineUpgrade(incoming, head, upgrades);
    } else {
      receiveBody(incoming, head, maxBodySize, body => {
        const request = requestOf(incoming, head, body);
        if (idle.timeout === 0 || !allowsAnother(request)) incoming.link.isReusable = false;
        void answer(incoming, request, {
          handler,
          timeout: replyTimeout,
          idleTimeout: idle.timeout,
        });
      });
    }
  }
  return { ...listener, upgrades, requestTimeout, examine, idle, checksHead: true };
}

/**
 * An HTTP server, with WebSockets on the same port (`SoupServer`). libsoup's server is meant for
 * private use, not for the open internet.
 */
export class HttpServer extends BaseServer {
  readonly #plan: ServerPlan;

  private constructor(address: GioTypes.InetAddress, plan: ServerPlan) {
    super(address, plan);
    this.#plan = plan;
  }

  /** Starts a server, and resolves once it listens. */
  static async listen(options: HttpServerOptions): Promise<HttpServer> {
    const plan = planHttpServer(options);
    const server = new HttpServer(await resolveHost(plan.host, options), plan);
    if (typeof options.websocket === 'function') server.on('connection', options.websocket);
    return server;
  }

  /** The URL of the server's root, with a trailing slash. */
  get url(): string {
    return `${originOf(this, 'http', this.#plan)}/`;
  }
}
