import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import { check, combine, GLib, runtime, TureenError, WAIT_OPTIONS, type WaitOptions } from '../../gio/core.js';
import type { Client } from '../client.js';
import { Exchange } from '../exchange.js';
import { hasOneLength } from '../headers.js';
import { peerText } from '../library.js';
import { hrefOf, HTTP_SCHEMES, parseUrl, type Url, type UrlLike } from '../url.js';
import { BodyReader, closeBody } from './reader.js';
import { checkRequest, type Request, type RequestOptions } from './request.js';
import { Response } from './response.js';
import { applyStandardOptions, STANDARD_OPTIONS, type StandardOptions } from './standard.js';

/** `signal` and `timeout` cover it all: queueing, connecting, redirects, headers and body. */
export interface FetchOptions extends RequestOptions, StandardOptions, WaitOptions {
  /** `follow`, the default, follows up to 20. `manual` resolves with the redirect. `error` rejects. */
  redirect?: 'follow' | 'manual' | 'error';
  /** In place of the session's. */
  maxBodySize?: number;
}

export const DEFAULT_BODY_SIZE = 128 * 1024 * 1024;
export const MAX_BODY_SIZE = 2 ** 31 - 1;

const KNOWN = ['method', 'headers', 'body', 'json', 'form', 'redirect', 'maxBodySize', ...STANDARD_OPTIONS, ...WAIT_OPTIONS] as const;
const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 20;
const BODY_HEADERS = ['content-length', 'content-type', 'content-encoding', 'content-language', 'content-location'];
const ORIGIN_BOUND_HEADERS = ['authorization', 'proxy-authorization', 'cookie', 'host'];

/** Turns `request` into the one for the next hop, and returns that hop's URL. */
function redirect(request: Request, from: Url, status: number, location: string): Url {
  if (location.replace(/#.*/, '').includes('\ufffd'))
    throw new TureenError('protocol', `${from.origin} redirected to a Location that is not UTF-8, whose bytes libsoup does not keep`, { status });
  let to: Url;
  try {
    to = parseUrl(location, HTTP_SCHEMES, from);
  } catch (error) {
    throw new TureenError('protocol', `${from.origin} redirected to a place that cannot be followed. ${(error as Error).message}`, { status });
  }
  const drop = (names: string[]): void => {
    for (const name of names) request.headers.delete(name);
  };
  if (status === 303 ? !['GET', 'HEAD'].includes(request.method) : status < 303 && request.method === 'POST') {
    Object.assign(request, { method: 'GET', body: null });
    drop(BODY_HEADERS);
  }
  if (to.origin !== from.origin) drop(ORIGIN_BOUND_HEADERS);
  return to;
}

/** Sees to the head of a reply before libsoup acts on it. */
function onHeaders(exchange: Exchange): void {
  const { message, headers, url } = exchange;
  // libsoup would take the body for empty, or read the wrong amount. It logs a warning about a negative length all the same.
  if (!hasOneLength(headers)) exchange.abort(new TureenError('protocol', `${url.origin} sent a bad Content-Length`));

  // libsoup knows the codings only in lower case, and decodes nothing beside `identity`.
  const given = headers.get('content-encoding');
  const codings = given?.toLowerCase().split(/\s*,\s*/).filter(coding => coding !== 'identity').join(', ');
  if (codings && codings !== given && /^[\w, -]+$/.test(codings)) message.get_response_headers().replace('Content-Encoding', codings);
}

async function send({ native }: Client, exchange: Exchange, body: GLibTypes.Bytes | null): Promise<[Exchange, GioTypes.InputStream]> {
  if (body) exchange.setBody(body);
  exchange.on({ 'got-headers': () => { onHeaders(exchange); } });
  const stream = await exchange.send(
    (cancellable, done) => { native.send_async(exchange.message, GLib.PRIORITY_DEFAULT, cancellable, done); },
    result => native.send_finish(result), closeBody);
  return [exchange, stream];
}

export async function fetchWith(client: Client, address: UrlLike, options: FetchOptions): Promise<Response> {
  check.options('options', options, KNOWN);
  let url = parseUrl(address, HTTP_SCHEMES);
  const request = checkRequest(options);
  const { anonymous } = applyStandardOptions(options, request.headers);
  const mode = check.oneOf('redirect', options.redirect ?? 'follow', ['follow', 'manual', 'error']);
  const maxBodySize = check.integer('maxBodySize', options.maxBodySize ?? client.maxBodySize, 0, MAX_BODY_SIZE);

  const { signal, stop } = combine(options, { signal: client.signal });
  // Copied now, since the caller may change the array as soon as this returns.
  const size = request.body?.length ?? 0;
  const body: GLibTypes.Bytes | null = request.body && GLib.Bytes.new(request.body);
  let hstsEnforced = false;
  try {
    for (let redirects = 0; ; redirects++) {
      const { method } = request;
      const plan = { method, url, headers: request.headers, signal, timeout: options.timeout, anonymous };
      const [exchange, stream] = await Exchange.make(client, plan, each => send(client, each, request.body && body));

      const { message, status, headers } = exchange;
      const [location] = REDIRECTS.includes(status) && mode !== 'manual' ? headers.getAll('location') : [];
      hstsEnforced ||= exchange.hstsEnforced;
      if (location === undefined) {
        return new Response({
          native: message, status, headers, hstsEnforced, maxBodySize,
          statusText: peerText(() => message.get_reason_phrase()) ?? '',
          url: hrefOf(exchange.url),
          redirected: redirects > 0,
          reader: new BodyReader(stream, { message, method, status, headers }, signal, failure => {
            stop();
            exchange.release(failure);
          }),
        });
      }

      closeBody(stream);
      exchange.release();
      if (mode === 'error' || redirects === MAX_REDIRECTS)
        throw new TureenError('protocol', `${exchange.url.origin} redirected${mode === 'error' ? ', and redirect is "error"' : ` more than ${MAX_REDIRECTS} times`}`, { status });
      url = redirect(request, exchange.url, status, location);
    }
  } catch (error) {
    stop();
    throw error;
  } finally {
    if (body) runtime.release(body, size);
  }
}
