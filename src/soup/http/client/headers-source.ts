import type { AbortSignalLike } from '../../../base/abort.js';
import { Headers, type RequestHeadersInit } from '../../headers.js';
import { takesClientHeaders } from './request.js';
import type { BuiltInLayer, Next, Reply, Request } from './types.js';

/** Returns a client's headers for one request. `signal` aborts when that request is over. */
export type HeadersSource = (request: {
  signal: AbortSignalLike;
}) => RequestHeadersInit | PromiseLike<RequestHeadersInit>;

/** Makes the layer that calls a `headers` function. It runs before all other layers. */
export function askingForHeaders(source: HeadersSource): BuiltInLayer {
  async function step(request: Request, next: Next): Promise<Reply> {
    const { client, url, lifetime, ownHeaders } = request;
    if (!takesClientHeaders(client, url)) return await next(request);
    const clientHeaders = Headers.ofRequest(await source({ signal: lifetime.signal }));
    // These override Tureen's default Accept and Content-Type, but not the caller's headers.
    const headers = request.headers.with(clientHeaders).with(ownHeaders);
    return await next({ ...request, headers, clientHeaders });
  }
  return { place: -1, attach: () => step };
}
