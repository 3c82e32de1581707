import type { AbortSignalLike } from '../../base/abort.js';
import { RequestHeaders, type RequestHeadersInit } from '../fields.js';
import { takesClientHeaders } from './request.js';
import type { BuiltInLayer, Next, Reply, Request } from './types.js';

/** Returns a client's headers for one request. `signal` aborts when that request is over. */
export type HeadersSource = (request: {
  signal: AbortSignalLike;
}) => RequestHeadersInit | PromiseLike<RequestHeadersInit>;

/** Makes the layer that calls a `headers` function. It runs before all other layers. */
export function askingForHeaders(source: HeadersSource): BuiltInLayer {
  async function step(request: Request, next: Next): Promise<Reply> {
    const { client, url, signal, notes } = request;
    if (!takesClientHeaders(client, url)) return await next(request);
    notes.clientHeaders = new RequestHeaders(await source({ signal }));
    // These override Tureen's default Accept and Content-Type, but not the caller's headers.
    const headers = request.headers.with(notes.clientHeaders).with(notes.ownHeaders);
    return await next({ ...request, headers });
  }
  return { place: -1, attach: () => step };
}
