// One request of a fetch, up to the head of its reply.

import type GLibTypes from '@girs/glib-2.0';
import { callSafely } from '../../base/errors.js';
import { closeInput } from '../../base/io.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Client } from '../exchange/client.js';
import { type Exchange, on, type Plan } from '../exchange/exchange.js';
import { release } from '../exchange/pool.js';
import { send, withExchange } from '../exchange/send.js';
import { hasOneLength } from '../headers.js';
import { StreamedBody } from './body.js';
import type { Reply } from './reply.js';
import { tooBig } from './response.js';
import { upload } from './upload.js';

/** Bytes so far, and of how many if that is known. */
export type Progress = (bytes: number, total: number | null) => unknown;

export interface Hop extends Plan {
  client: Client;
  body: GLibTypes.Bytes | StreamedBody | null;
  maxBodySize: number;
  uploadProgress?: Progress;
  /** The standard's option. */
  cache?: string;
}

const MISDIRECTED = 421;

/** Sees to the head of a reply before libsoup acts on it. */
function checkHeaders(exchange: Exchange): void {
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

function reportProgress(exchange: Exchange, progress: Progress): void {
  const length = exchange.message.get_request_headers().get_one('Content-Length');
  let sent = 0;
  on(exchange, {
    'starting': () => (sent = 0),
    'wrote-body-data'(size: number) {
      sent += size;
      callSafely(progress, [sent, length ? Number(length) : null]);
    },
  });
}

/** That of a body which HTTP/1 frames by its Content-Length, and which is not decoded. */
function plainLength({ headers, plan }: Exchange): number | undefined {
  const length = headers.get('content-length');
  const isCoded = headers.has('content-encoding') || headers.has('transfer-encoding');
  return length && !isCoded && !plan.http2 ? Number(length) : undefined;
}

async function sendExchange(exchange: Exchange, hop: Hop): Promise<Reply> {
  const { message, url } = exchange;
  const { body, client, uploadProgress } = hop;
  if (body instanceof StreamedBody) {
    await upload(exchange, body);
  } else if (body) {
    const setBody = (): void => message.set_request_body_from_bytes(null, body);
    setBody();
    // libsoup forgets the body when it sends again.
    on(exchange, { restarted: setBody });
  }
  if (uploadProgress) reportProgress(exchange, uploadProgress);
  exchange.onHeaders.push(() => {
    checkHeaders(exchange);
    if (message.status_code === MISDIRECTED) limitGathering(exchange, hop.maxBodySize);
  });
  const stream = await send(exchange, {
    start: (cancellable, done) => runtime.sendRequest(client.native, message, cancellable, done),
    finish: result => client.native.send_finish(result),
    discard: closeInput,
  });
  return {
    message,
    // get_status() throws on GJS for a status that Soup.Status lacks, such as 429.
    status: message.status_code,
    headers: exchange.headers,
    stream,
    length: plainLength(exchange),
    url,
    release: failure => release(exchange, failure),
  };
}

/**
 * Only for a request that is alone. In libsoup, three unread bodies stall all the streams of a
 * connection, and a stream's timeout and its reset go unnoticed while the others are busy.
 */
function maySpeakHttp2({ body, client }: Hop): boolean {
  return client.http2 && client.pool.active.size === 0 && !(body instanceof StreamedBody);
}

export function sendHop(hop: Hop): Promise<Reply> {
  const plan = { ...hop, http2: maySpeakHttp2(hop) };
  return withExchange(hop.client, plan, exchange => sendExchange(exchange, hop));
}
