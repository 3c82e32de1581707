import type { UrlLike } from '../../url.js';
import { clientOf } from '../client/client.js';
import { HttpClient } from '../client/http-client.js';
import type { Request } from '../client/types.js';
import { type FetchOptions, fetchWith, newFetch } from '../fetch/fetch.js';
import type { Response } from '../fetch/response.js';
import { type SessionOptions, splitOptions } from './options.js';

/** An HttpClient that has `fetch`, and sets up Tureen's layers from options (`SoupSession`). */
export class HttpSession extends HttpClient<FetchOptions> {
  constructor(options: SessionOptions = {}) {
    super(...splitOptions(options));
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
