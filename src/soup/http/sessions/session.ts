import * as check from '../../../base/check.js';
import { HSTSEnforcer } from '../../hsts/enforcer.js';
import type { UrlLike } from '../../url.js';
import { type ConnectOptions, connectWith } from '../../websocket/connect.js';
import type { WebsocketConnection } from '../../websocket/connection.js';
import { clientOf } from '../client/client.js';
import { policiesOf } from '../layers/hsts-state.js';
import { HttpSession } from './http-session.js';
import { type SessionOptions, usesHsts } from './options.js';

/** An HttpSession that also opens WebSockets, and exposes its HSTS policies (`SoupSession`). */
export class Session extends HttpSession {
  readonly #hsts: HSTSEnforcer | null;

  constructor(options: SessionOptions = {}) {
    const isInUse = usesHsts(check.object('options', options));
    const { hsts = isInUse ? undefined : new HSTSEnforcer() } = options;
    // The copy inherits from `options`, so that options on a prototype still count.
    super(Object.create(options, { hsts: { value: hsts } }) as SessionOptions);
    const used = policiesOf.get(clientOf(this));
    this.#hsts = used instanceof HSTSEnforcer ? used : null;
  }

  /** The HSTS enforcer, or null if HSTS is off or `use` has a `withHsts()` with no enforcer. */
  get hsts(): HSTSEnforcer | null {
    return this.#hsts;
  }

  /** Opens a WebSocket (`soup_session_websocket_connect_async`). */
  async connect(url: UrlLike, options: ConnectOptions = {}): Promise<WebsocketConnection> {
    return await connectWith(clientOf(this), url, options);
  }
}
