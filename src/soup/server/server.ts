import type GioTypes from '@girs/gio-2.0';
import * as check from '../../base/check.js';
import { hasOneLength } from '../fields.js';
import { allowsOrigin } from './admission.js';
import { BaseServer, originOf, type ServerPlan } from './base-server.js';
import { resolveHost } from './listener.js';
import {
  LISTENER_OPTIONS,
  type ListenerOptions,
  planListener,
  planUpgrades,
  type UpgradeOptions,
  upgradeOptions,
} from './settings.js';
import { examineUpgrade } from './upgrade.js';
import { refuseNow } from './receive.js';

export interface ServerOptions extends ListenerOptions, UpgradeOptions {
  /**
   * The milliseconds that a client has from connecting to the upgrade, including the time in
   * `accept`. The default is 10,000.
   */
  handshakeTimeout?: number;
}

function planServer(options: ServerOptions): ServerPlan {
  check.options('options', options, [...LISTENER_OPTIONS, ...upgradeOptions(), 'handshakeTimeout']);
  const upgrades = planUpgrades(options);
  const requestTimeout = check.milliseconds('handshakeTimeout', options.handshakeTimeout ?? 10_000);
  const listener = planListener(options);
  return {
    ...listener,
    upgrades,
    requestTimeout,
    examine(incoming, request) {
      if (!allowsOrigin(listener.origins, request.headers)) refuseNow(incoming, 403);
      else if (!hasOneLength(request.headers)) refuseNow(incoming, 400);
      else examineUpgrade(incoming, request, upgrades);
    },
  };
}

/**
 * A WebSocket server (`SoupServer`, `soup_server_add_websocket_handler`). libsoup's server is meant
 * for private use, not for the open internet.
 */
export class WebsocketServer extends BaseServer {
  readonly #plan: ServerPlan;

  private constructor(address: GioTypes.InetAddress, plan: ServerPlan) {
    super(address, plan);
    this.#plan = plan;
  }

  /** Starts a server, and resolves once it listens. */
  static async listen(options: ServerOptions = {}): Promise<WebsocketServer> {
    const plan = planServer(options);
    return new WebsocketServer(await resolveHost(plan.host, options), plan);
  }

  /** The URL to pass to `connect`. */
  get url(): string {
    return originOf(this, 'ws', this.#plan) + (this.#plan.upgrades?.path ?? '/');
  }
}
