import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import { combine, WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { GLib } from '../../base/libraries.js';
import { withBytes } from '../../base/lifetime.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { checkBodySize, type Client } from '../exchange/client.js';
import { type Exchange, on, type Plan } from '../exchange/exchange.js';
import { release } from '../exchange/pool.js';
import { send, withExchange } from '../exchange/send.js';
import { hasOneLength } from '../headers.js';
import { peerText } from '../library.js';
import { hrefOf, HTTP_SCHEMES, parseUrl, type Url, type UrlLike } from '../url.js';
import { BodyReader, closeBody } from './reader.js';
import { checkRequest, type Request, type RequestOptions } from './request.js';
import { Response, tooBig } from './response.js';
import { applyStandardOptions, STANDARD_OPTIONS, type StandardOptions } from './standard.js';

/** `signal` and `timeout` cover it all: queueing, connecting, redirects, headers and body. */
export interface FetchOptions extends RequestOptions, StandardOptions, WaitOptions {
  /**
   * `follow`, the default, follows up to 20. `manual` resolves with the redirect. `error` rejects.
   */
  redirect?: 'follow' | 'manual' | 'error';
  /** In place of the session's. */
  maxBodySize?: number;
}

const OWN_OPTIONS = [
  'method',
  'headers',
  'body',
  'json',
  'form',
  'redirect',
  'maxBodySize',
] as const;
const REDIRECTS = [301, 302, 303, 307, 308];
const MISDIRECTED = 421;
const MAX_REDIRECTS = 20;
const BODY_HEADERS = [
  'content-length',
  'content-type',
  'content-encoding',
  'content-language',
  'content-location',
];
const ORIGIN_BOUND_HEADERS = ['authorization', 'proxy-authorization', 'cookie', 'host'];

/** Turns `request` into the one for the next hop, and returns that hop's URL. */
function redirect(request: Request, from: Url, status: number, location: string): Url {
  if (location.replace(/#.*/, '').includes('\ufffd')) {
    throw new TureenError(
      'protocol',
      `${from.origin} redirected to a Location that is not UTF-8, whose bytes libsoup does not keep`,
      { status },
    );
  }
  let to: Url;
  try {
    to = parseUrl(location, HTTP_SCHEMES, from);
  } catch (error) {
    throw new TureenError(
      'protocol',
      `${from.origin} redirected to a place that cannot be followed. ${(error as Error).message}`,
      { status },
    );
  }
  const drop = (names: string[]): void => {
    for (const name of names) request.headers.delete(name);
  };
  if (
    status === 303
      ? !['GET', 'HEAD'].includes(request.method)
      : status < 303 && request.method === 'POST'
  ) {
    Object.assign(request, { method: 'GET', body: null });
    drop(BODY_HEADERS);
  }
  if (to.origin !== from.origin) drop(ORIGIN_BOUND_HEADERS);
  return to;
}

/** Sees to the head of a reply before libsoup acts on it. */
function onHeaders(exchange: Exchange): void {
  const { message, headers, url } = exchange;
  // libsoup would take the body for empty, or read the wrong amount. It logs a warning about a
  // negative length all the same.
  if (!hasOneLength(headers)) {
    exchange.aborter.abort(new TureenError('protocol', `${url.origin} sent a bad Content-Length`));
  }

  // libsoup knows the codings only in lower case, and decodes nothing beside `identity`.
  const given = headers.get('content-encoding');
  const codings = given
    ?.toLowerCase()
    .split(',')
    .map(coding => coding.trim())
    .filter(coding => coding !== 'identity')
    .join(', ');
  if (codings && codings !== given && /^[\w, -]+$/.test(codings)) {
    message.get_response_headers().replace('Content-Encoding', codings);
  }
}

/** libsoup gathers the body of a 421, however long, since it may send the request again. */
function limitGathering(exchange: Exchange, limit: number): void {
  if ((exchange.message.get_metrics()?.get_response_body_size() ?? 0) > limit) {
    exchange.aborter.abort(tooBig(limit));
  } else exchange.cleanUps.push(runtime.setTimer(10, () => limitGathering(exchange, limit)));
}

async function sendHop(
  exchange: Exchange,
  body: GLibTypes.Bytes | null,
  limit: number,
): Promise<[Exchange, GioTypes.InputStream]> {
  const {
    client: { native },
    message,
  } = exchange;
  const setBody = (): void => message.set_request_body_from_bytes(null, body);
  if (body) {
    setBody();
    // libsoup forgets the body when it sends again.
    on(exchange, { restarted: setBody });
  }
  on(exchange, {
    'got-headers'() {
      onHeaders(exchange);
      if (message.status_code === MISDIRECTED) limitGathering(exchange, limit);
    },
  });
  const stream = await send(exchange, {
    start: (cancellable, done) =>
      native.send_async(message, GLib.PRIORITY_DEFAULT, cancellable, done),
    finish: result => native.send_finish(result),
    discard: closeBody,
  });
  return [exchange, stream];
}

/** What stays the same from one redirect to the next. */
interface Fetch {
  client: Client;
  request: Request;
  mode: 'follow' | 'manual' | 'error';
  maxBodySize: number;
  plan: Pick<Plan, 'signal' | 'timeout' | 'anonymous'>;
  /** Lets go of the caller's signal and timeout. */
  stop: () => void;
}

async function follow(
  { client, request, mode, maxBodySize, plan, stop }: Fetch,
  first: Url,
  body: GLibTypes.Bytes | null,
): Promise<Response> {
  let url = first;
  let hstsEnforced = false;
  for (let redirects = 0; ; redirects++) {
    const { method } = request;
    const hop = { ...plan, method, url, headers: request.headers };
    const [exchange, stream] = await withExchange(client, hop, each =>
      sendHop(each, request.body && body, maxBodySize),
    );

    const { message, headers } = exchange;
    // get_status() throws on GJS for a status that Soup.Status lacks, such as 429.
    const status = message.status_code;
    const [location] =
      REDIRECTS.includes(status) && mode !== 'manual' ? headers.getAll('location') : [];
    hstsEnforced ||= exchange.url !== url;
    if (location === undefined) {
      const reader = new BodyReader(
        stream,
        { message, method, status, headers },
        plan.signal,
        failure => {
          stop();
          release(exchange, failure);
        },
      );
      return new Response({
        native: message,
        status,
        headers,
        hstsEnforced,
        maxBodySize,
        reader,
        statusText: peerText(() => message.get_reason_phrase()) ?? '',
        url: hrefOf(exchange.url),
        redirected: redirects > 0,
      });
    }

    closeBody(stream);
    release(exchange);
    const { origin } = exchange.url;
    if (mode === 'error') {
      throw new TureenError('protocol', `${origin} redirected, and redirect is "error"`, {
        status,
      });
    }
    if (redirects === MAX_REDIRECTS) {
      throw new TureenError('protocol', `${origin} redirected more than ${MAX_REDIRECTS} times`, {
        status,
      });
    }
    url = redirect(request, exchange.url, status, location);
  }
}

export async function fetchWith(
  client: Client,
  address: UrlLike,
  options: FetchOptions,
): Promise<Response> {
  check.options('options', options, [...OWN_OPTIONS, ...STANDARD_OPTIONS, ...WAIT_OPTIONS]);
  const url = parseUrl(address, HTTP_SCHEMES);
  const request = checkRequest(options);
  const anonymous = applyStandardOptions(options, request.headers);
  const mode = check.oneOf('redirect', options.redirect ?? 'follow', ['follow', 'manual', 'error']);
  const maxBodySize = checkBodySize(options.maxBodySize ?? client.maxBodySize);

  const { signal, stop } = combine(options, { signal: client.aborter });
  const job = {
    client,
    request,
    mode,
    maxBodySize,
    stop,
    plan: { signal, timeout: options.timeout, anonymous },
  };
  try {
    // Copied now, since the caller may change the array as soon as this returns.
    return await (request.body
      ? withBytes(request.body, body => follow(job, url, body))
      : follow(job, url, null));
  } catch (error) {
    stop();
    throw error;
  }
}
