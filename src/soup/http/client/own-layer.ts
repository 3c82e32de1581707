import type { AbortSignalLike } from '../../../base/abort.js';
import * as check from '../../../base/check.js';
import { invalid } from '../../../base/errors.js';
import { Headers, type HeadersInit } from '../../headers.js';
import { hrefOf, parseUrl } from '../../url.js';
import { addContent, bodyOf, type FormFields } from './content.js';
import { headOf, type ReplyHead, replyOf } from './reply.js';
import type { BuiltInLayer, Next, Reply, Request } from './types.js';

/** A request as the program's own layers see it. A layer may change it. */
export interface LayerRequest {
  method: string;
  /** The URL, without a user name or password. */
  url: string;
  headers: Headers;
  /** The body: bytes, null, or an opaque object if it is streamed. A layer may also set text. */
  body: Uint8Array | string | object | null;
  /** Aborts when the request is over, however it ends. */
  readonly signal: AbortSignalLike;
}

/** A reply that a layer makes itself. It may have only one of `body`, `json` and `form`. */
export interface LayerAnswer {
  /** The status code. The default is 200. */
  status?: number;
  headers?: HeadersInit;
  /** The body, as text or bytes. `withUploads` adds files and async iterables. */
  body?: string | Uint8Array | object | null;
  json?: unknown;
  form?: FormFields;
}

/** A layer that the program writes. Calling `next` again closes the replies to earlier calls. */
export type LayerFunction = (
  request: LayerRequest,
  next: (request: LayerRequest) => Promise<ReplyHead>,
) => ReplyHead | LayerAnswer | Promise<ReplyHead | LayerAnswer>;

export type Layer = LayerFunction | BuiltInLayer;

/** Runs one of the program's own layers, and validates what the layer passes on or returns. */
async function runOwnLayer(layer: LayerFunction, request: Request, next: Next): Promise<Reply> {
  const { client, method, body } = request;
  const { signal } = request.lifetime;
  const url = hrefOf(request.url);
  const replies = new Map<unknown, Reply>();
  const closeAllBut = (kept?: Reply): void =>
    replies.forEach(each => each === kept || each.close());

  async function pass(changed: LayerRequest): Promise<ReplyHead> {
    check.object('The request for next', changed);
    closeAllBut();
    const sent = { ...request, headers: Headers.ofRequest(changed.headers) };
    if (changed.url !== url) sent.url = parseUrl(changed.url, sent.url, sent.schemes);
    const reply = await next(addContent(sent, changed));
    const head = headOf(reply);
    replies.set(head, reply);
    return head;
  }
  const answer = await layer(
    { method, url, headers: Headers.ofRequest(request.headers), body, signal },
    pass,
  );
  const reply = replies.get(answer);
  closeAllBut(reply);
  if (reply) return reply;

  check.options("A layer's answer", answer as LayerAnswer, [
    'status',
    'headers',
    'body',
    'json',
    'form',
  ]);
  const status = check.integer('status', answer.status ?? 200, 200, 599);
  const headers = new Headers(answer.headers as HeadersInit);
  return replyOf(request, status, headers, bodyOf(answer as LayerAnswer, headers, client.toBody));
}

export function checkLayers(use: readonly Layer[] = []): BuiltInLayer[] {
  if (!Array.isArray(use)) throw check.mismatch('use', 'an array', use);
  return (use as Layer[]).map((layer, index): BuiltInLayer => {
    if (typeof layer === 'function') {
      return { place: 0, attach: () => (request, next) => runOwnLayer(layer, request, next) };
    }
    const first = (use as BuiltInLayer[]).findIndex(each => each?.place === layer?.place);
    if ((layer as Partial<BuiltInLayer> | null)?.attach && first === index) return layer;
    throw invalid(`use[${index}] must be a function, or a built-in layer that is not in use yet`);
  });
}
