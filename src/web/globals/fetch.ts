import { GLib } from '../../base/libraries.js';
import { perform } from '../../soup/http/client/request.js';
import { sharedHttpClient } from '../../soup/http/default-client.js';
import { type FetchOptions, newFetch } from '../../soup/http/fetch/fetch.js';
import { Response as OwnResponse } from '../../soup/http/fetch/response.js';
import { bytesOfString } from './byte-strings.js';
import { Request, type RequestInit, type Response, type URL } from './classes.js';
import { failureOf, responseOf } from './received.js';
import { chosenClient } from './session.js';

/** The standard lets all but these headers follow a redirect to another origin. */
const mayFollow = (name: string): boolean => !/^((proxy-)?authorization|cookie|host)$/i.test(name);

/**
 * Decodes a header value that is valid UTF-8. libsoup encodes text as UTF-8, so the original bytes
 * are sent.
 */
function textOfBytes(value: string): string {
  if (!/[\x80-\xff]/.test(value)) return value;
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytesOfString(value));
  } catch {
    return value;
  }
}

/** Returns the body as bytes, which have a length and can be resent, unless it is a stream. */
async function bodyOf(request: Request): Promise<FetchOptions['body']> {
  const { body } = request;
  if (!body) return null;
  let whole: Request;
  try {
    // The only standard way to detect a streamed body is that the `no-cors` mode refuses it.
    whole = new Request(request, {
      mode: 'no-cors',
      method: 'POST',
      cache: 'default',
      signal: null,
    });
  } catch {
    const reader = body.getReader();
    const iterator: AsyncIterator<Uint8Array> = {
      next: () => reader.read() as Promise<IteratorResult<Uint8Array>>,
      async return() {
        await reader.cancel(request.signal.reason);
        return { done: true, value: undefined };
      },
    };
    return { [Symbol.asyncIterator]: () => iterator };
  }
  return await whole.arrayBuffer();
}

/** Checks Subresource Integrity: one of the hashes of the strongest algorithm must match. */
function checkIntegrity(bytes: Uint8Array, integrity: string): void {
  for (const bits of ['512', '384', '256'] as const) {
    const hashes = [...integrity.matchAll(new RegExp(`(?:^|\\s)sha${bits}-([\\w+/-]*)`, 'gi'))];
    if (hashes.length === 0) continue;
    const hex = GLib.compute_checksum_for_bytes(
      GLib.ChecksumType[`SHA${bits}`],
      GLib.Bytes.new(bytes),
    );
    const digest = Uint8Array.from(hex?.match(/../g) ?? [], pair => parseInt(pair, 16));
    const expected = GLib.base64_encode(digest).replaceAll('=', '');
    const given = hashes.map(([, hash]) => hash?.replaceAll('-', '+').replaceAll('_', '/'));
    if (given.includes(expected)) return;
    throw new Error('The body does not match integrity');
  }
}

/** The standard `fetch`, through the session that `useSession` has chosen. */
export async function fetch(input: string | URL | Request, init?: RequestInit): Promise<Response> {
  const request = new Request(input, init);
  const { url, method, headers, redirect, cache, credentials, integrity, signal } = request;
  try {
    const client = chosenClient() ?? sharedHttpClient();
    const options = {
      method,
      headers: [...headers].map(([name, value]) => [name, textOfBytes(value)] as const),
      body: await bodyOf(request),
      redirect,
      cache,
      credentials,
      signal,
    };
    const call = { ...newFetch(client, url, options), mayFollow };
    const reply = await perform(call, answer => new OwnResponse(answer));
    const { maxBodySize } = client;
    const response = responseOf(reply, { input, request, maxBodySize, lifetime: call.lifetime });
    if (integrity) checkIntegrity(new Uint8Array(await response.clone().arrayBuffer()), integrity);
    return response;
  } catch (error) {
    throw failureOf(error, request, 'fetch failed');
  }
}
