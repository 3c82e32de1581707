import * as check from '../../base/check.js';
import { HSTSEnforcer } from '../hsts/enforcer.js';
import type { UrlLike } from '../url.js';
import { type ConnectOptions, connectWith } from '../websocket/connect.js';
import type { WebsocketConnection } from '../websocket/connection.js';
import { clientOf } from './clients.js';
import { HttpSession } from './http-session.js';
import type { SessionOptions } from './options.js';

/** An HttpSession that also opens WebSockets, and shows its HSTS policies (`SoupSession`). */
export class Session extends HttpSession {
  readonly #hsts: HSTSEnforcer | null;

  constructor(options: SessionOptions = {}) {
    const { hsts = new HSTSEnforcer() } = check.object('options', options);
    // By inheritance, so that options on a prototype still count.
    super(Object.create(options, { hsts: { value: hsts } }) as SessionOptions);
    this.#hsts = hsts || null;
  }

  /** Null when HSTS is off. */
  get hsts(): HSTSEnforcer | null {
    return this.#hsts;
  }

  /** Opens a WebSocket (`soup_session_websocket_connect_async`). */
  async connect(url: UrlLike, options: ConnectOptions = {}): Promise<WebsocketConnection> {
    return await connectWith(clientOf(this), url, options);
  }
}
