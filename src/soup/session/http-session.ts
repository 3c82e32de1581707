import type SoupTypes from '@girs/soup-3.0';
import { abortError } from '../../base/errors.js';
import { connectAll, giveWork } from '../../base/lifetime.js';
import { Resource } from '../../base/resource.js';
import type { Native } from '../../runtime/index.js';
import type { Client } from '../exchange/client.js';
import { dropIdle } from '../exchange/pool.js';
import { AS_JSON, AS_RESPONSE, type FetchOptions, fetchWith } from '../http/fetch.js';
import type { Response } from '../http/response.js';
import type { UrlLike } from '../url.js';
import { clientOf, clients } from './clients.js';
import { makeClient, type SessionOptions } from './options.js';

/** Settings, connections, cookies and HSTS policies shared by HTTP requests (`SoupSession`). */
export class HttpSession extends Resource {
  readonly #client: Client;
  #isExposed = false;

  constructor(options: SessionOptions = {}) {
    super();
    this.#client = makeClient(options);
    clients.set(this, this.#client);
  }

  get native(): Native<SoupTypes.Session> {
    const { native, hsts, pool } = this.#client;
    // Only from now on can requests be made with libsoup itself.
    if (!this.#isExposed) {
      this.#isExposed = true;
      hsts?.expose?.(native);
      connectAll(native, {
        'request-queued': (message: SoupTypes.Message) => pool.active.add(message),
        'request-unqueued'(message: SoupTypes.Message) {
          pool.active.delete(message);
          if (pool.isClosed) dropIdle(pool);
        },
      });
    }
    return native;
  }

  /**
   * Makes an HTTP request (`soup_session_send_async`). Resolves when the headers are in, whatever
   * the status.
   */
  async fetch(url: UrlLike, options: FetchOptions = {}): Promise<Response> {
    return await fetchWith(clientOf(this), url, options, AS_RESPONSE);
  }

  /**
   * Fetches a JSON value: `undefined` for an empty body. Rejects with `http` unless the status is
   * from 200 to 299.
   */
  async json<T = unknown>(url: UrlLike, options: FetchOptions = {}): Promise<T> {
    return (await fetchWith(clientOf(this), url, options, AS_JSON)) as T;
  }

  /** Aborts all that the session has open (`soup_session_abort`). */
  destroy(): void {
    const { aborter, native, pool } = this.#client;
    if (aborter.aborted) return;
    aborter.abort(abortError('The session was destroyed'));
    giveWork(() => native.abort());
    // libsoup keeps the connection of a reply that has only just ended. One that is in use goes
    // when it is released: libsoup never lets go of an HTTP/2 stream that it could not reset.
    pool.isClosed = true;
    dropIdle(pool);
  }
}
