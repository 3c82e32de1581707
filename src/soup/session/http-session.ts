import type SoupTypes from '@girs/soup-3.0';
import { connectAll } from '../../base/lifetime.js';
import type { Native } from '../../runtime/native.js';
import { clientOf, clients } from '../core/client.js';
import { HttpClient } from '../core/http-client.js';
import { dropIdle } from '../core/pool.js';
import type { Request } from '../core/types.js';
import { type FetchOptions, fetchWith, newFetch } from '../http/fetch.js';
import type { Response } from '../http/response.js';
import type { UrlLike } from '../url.js';
import { type SessionOptions, splitOptions } from './options.js';

/** An HttpClient that has `fetch`, and sets up Tureen's layers from options (`SoupSession`). */
export class HttpSession extends HttpClient<FetchOptions> {
  #isExposed = false;

  constructor(options: SessionOptions = {}) {
    super(...splitOptions(options));
  }

  override get native(): Native<SoupTypes.Session> {
    const client = clients.get(this);
    // Once the program has `native`, it can send messages directly, so those are tracked too.
    if (client && !this.#isExposed) {
      const { native, hsts, messages, signal } = client;
      this.#isExposed = true;
      hsts?.expose?.(native);
      connectAll(native, {
        'request-queued': (message: SoupTypes.Message) => messages.add(message),
        'request-unqueued'(message: SoupTypes.Message) {
          messages.delete(message);
          if (signal.aborted) dropIdle(messages);
        },
      });
    }
    return super.native;
  }

  /**
   * Makes an HTTP request (`soup_session_send_async`). Resolves when the headers have arrived,
   * whatever the status.
   */
  async fetch(url: UrlLike, options: FetchOptions = {}): Promise<Response> {
    return await fetchWith(clientOf(this), url, options);
  }

  /** @internal */
  protected override prepare(url: UrlLike, options: FetchOptions): Request {
    return newFetch(clientOf(this), url, options);
  }
}
