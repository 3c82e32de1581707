import type { AbortSignalLike } from '../../base/abort.js';
import * as check from '../../base/check.js';
import type { Binary } from '../../base/check.js';
import { type HeadersInit, RequestHeaders } from '../fields.js';
import { hrefOf, HTTP_SCHEMES, parseUrl } from '../url.js';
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
  body?: string | Binary | object | null;
  json?: unknown;
  form?: FormFields;
}

/** A layer of the program's own. A further call of `next` closes the replies that it has had. */
export type LayerFunction = (
  request: LayerRequest,
  next: (request: LayerRequest) => Promise<ReplyHead>,
) => ReplyHead | LayerAnswer | Promise<ReplyHead | LayerAnswer>;

export type Layer = LayerFunction | BuiltInLayer;

function answerOf(request: Request, answer: LayerAnswer): Reply {
  check.options("A layer's answer", answer, ['status', 'headers', 'body', 'json', 'form']);
  const status = check.integer('status', answer.status ?? 200, 200, 599);
  const headers = new RequestHeaders(answer.headers);
  return replyOf(request, status, headers, bodyOf(answer, headers, request.client.toBody));
}

/** Shows a request to a layer of the program's own, and checks all that comes back from it. */
async function runOwnLayer(layer: LayerFunction, request: Request, next: Next): Promise<Reply> {
  const { method, url, body, signal } = request;
  const href = hrefOf(url);
  const replies = new Map<unknown, Reply>();
  const closeOthers = (kept?: Reply): void =>
    replies.forEach(each => each === kept || each.close());

  async function pass(changed: LayerRequest): Promise<ReplyHead> {
    closeOthers();
    const isMoved = check.object('The request for next', changed).url !== href;
    const target = isMoved ? parseUrl(changed.url, [...HTTP_SCHEMES, url.scheme], url) : url;
    const headers = new RequestHeaders(changed.headers);
    const reply = await next(withContent({ ...request, url: target, headers }, changed));
    const head = headOf(reply);
    replies.set(head, reply);
    return head;
  }
  const headers = new RequestHeaders(request.headers);
  const answer = await layer({ method, url: href, headers, body, signal }, pass);
  closeOthers(replies.get(answer));
  return replies.get(answer) ?? answerOf(request, answer as LayerAnswer);
}

export function checkLayers(use: readonly Layer[] = []): BuiltInLayer[] {
  const names = new Set<string>();
  return check.list('use', use, (name, value) => {
    const layer = value as Layer | undefined;
    if (typeof layer === 'function') {
      return { name: '', attach: () => (request, next) => runOwnLayer(layer, request, next) };
    }
    if (!layer?.attach || names.has(layer.name)) throw check.mismatch(name, 'a new layer', layer);
    names.add(layer.name);
    return layer;
  });
}
