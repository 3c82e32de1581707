import type { AbortSignalLike } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { type HeadersInit, RequestHeaders } from '../fields.js';
import { hrefOf, parseUrl } from '../url.js';
import { bodyOf, type FormFields, withContent } from './content.js';
import { headOf, type ReplyHead, replyOf } from './reply.js';
import type { BuiltInLayer, Next, Reply, Request } from './types.js';

/** A request as a layer of the program's own sees it. The layer may change it. */
export interface LayerRequest {
  method: string;
  /** Without credentials. */
  url: string;
  headers: RequestHeaders;
  /** Bytes, null, or an object that stands for a streamed body. A layer may also put text here. */
  body: Uint8Array | string | object | null;
  /** Aborts when the request is over, however it ends. */
  readonly signal: AbortSignalLike;
}

/** What a layer answers by itself, with one of `body`, `json` and `form` at most. */
export interface LayerAnswer {
  /** 200 by default. */
  status?: number;
  headers?: HeadersInit;
  /** Text or bytes. With `withUploads`, also a file or an async iterable. */
  body?: string | Uint8Array | object | null;
  json?: unknown;
  form?: FormFields;
}

/** A layer of the program's own. A further call of `next` closes the replies that it has had. */
export type LayerFunction = (
  request: LayerRequest,
  next: (request: LayerRequest) => Promise<ReplyHead>,
) => ReplyHead | LayerAnswer | Promise<ReplyHead | LayerAnswer>;

export type Layer = LayerFunction | BuiltInLayer;

/** Shows a request to a layer of the program's own, and checks all that comes back from it. */
async function runOwnLayer(layer: LayerFunction, request: Request, next: Next): Promise<Reply> {
  const { client, method, body, signal } = request;
  const url = hrefOf(request.url);
  const replies = new Map<unknown, Reply>();
  const closeAllBut = (kept?: Reply): void =>
    replies.forEach(each => each === kept || each.close());

  async function pass(changed: LayerRequest): Promise<ReplyHead> {
    check.object('The request for next', changed);
    closeAllBut();
    const sent = { ...request, headers: new RequestHeaders(changed.headers) };
    if (changed.url !== url) sent.url = parseUrl(changed.url, sent.url, sent.schemes);
    const reply = await next(withContent(sent, changed));
    const head = headOf(reply);
    replies.set(head, reply);
    return head;
  }
  const answer = await layer(
    { method, url, headers: new RequestHeaders(request.headers), body, signal },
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
  const headers = new RequestHeaders(answer.headers as HeadersInit);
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
    throw invalid(`use[${index}] must be a function, or a layer that is not there yet`);
  });
}
