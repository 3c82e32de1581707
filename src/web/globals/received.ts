// Turns Tureen's reply into a standard Response, of the runtime's own class if there is one.

import { copyOf, encode } from '../../base/bytes.js';
import { Lifetime } from '../../soup/http/client/lifetime.js';
import { tooBig } from '../../soup/http/client/reply.js';
import type { Response as Reply } from '../../soup/http/fetch/response.js';
import { byteStringOf } from './byte-strings.js';
import { DOMException, ReadableStream, type Request, Response } from './classes.js';
import { lockHeaders } from './locked-headers.js';

export interface Context {
  /**
   * The argument of `fetch`, which is only kept alive here. On Node, a request's signal stops
   * following its source once the request is collected.
   */
  input: unknown;
  request: Request;
  maxBodySize: number;
  /** Ends when the whole body has arrived, or aborts with the error that cut the body short. */
  lifetime: Lifetime;
}

/** The limit on a body's size. It applies only when the body is read whole, not streamed. */
interface Allowance {
  bytes: number;
}

const WITHOUT_BODY = [101, 204, 205, 304];
const GATHERERS = ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'] as const;

/**
 * Converts a Tureen error to the error that the standard specifies. A TypeError keeps the original
 * as its `cause`.
 */
export function failureOf(cause: unknown, { signal }: Request, message: string): unknown {
  if (signal.aborted) return signal.reason;
  const { name, message: why } = Object(cause) as Partial<Error>;
  return name === 'AbortError' ? new DOMException(why, name) : new TypeError(message, { cause });
}

const toByteString = (text: string): string =>
  /[^\0-\x7f]/.test(text) ? byteStringOf(encode(text)) : text;

function streamOf(
  reply: Reply,
  context: Context,
  allowance: Allowance,
): ReadableStream<Uint8Array> {
  const { request, lifetime } = context;
  const reader = reply.body.getReader();
  let size = 0;
  let isOver = false;
  let fail: () => void;

  function end(): void {
    isOver = true;
    request.signal.removeEventListener('abort', fail);
    reply.destroy();
  }
  async function next(): Promise<Uint8Array | undefined> {
    try {
      request.signal.throwIfAborted();
      const { value } = await reader.read();
      size += value?.length ?? 0;
      if (size > allowance.bytes) throw tooBig(allowance.bytes);
      // The stream takes ownership of a buffer, so it gets a copy.
      return value && copyOf(value);
    } catch (error) {
      end();
      throw failureOf(error, request, 'terminated');
    }
  }

  return new ReadableStream({
    type: 'bytes',
    start(controller) {
      // Code that awaits the stream's end must learn of a failure, even while nothing is reading.
      fail = () => controller.error(failureOf(lifetime.reason, request, 'terminated'));
      lifetime.defer(() => lifetime.aborted && !isOver && fail());
    },
    async pull(controller) {
      // The request may have ended, so listen to the signal directly. This waits for the first
      // read, so that the signal does not keep an unread body alive.
      request.signal.addEventListener('abort', fail);
      const chunk = await next();
      if (chunk) {
        controller.enqueue(chunk);
      } else {
        end();
        controller.close();
        controller.byobRequest?.respond(0);
      }
    },
    cancel: end,
  });
}

/** Adds the properties that a fetched Response has, but that its constructor cannot set. */
function complete(response: Response, facts: Partial<Response>, bound: () => void): Response {
  const define = (name: string, value: unknown): unknown =>
    Object.defineProperty(response, name, { value, configurable: true, writable: true });
  const { prototype } = Response;

  for (const [name, value] of Object.entries(facts)) define(name, value);
  for (const name of GATHERERS.filter(each => each in prototype)) {
    define(name, () => {
      bound();
      return (prototype[name] as () => unknown).call(response);
    });
  }
  define('clone', () => complete(prototype.clone.call(response), facts, bound));
  lockHeaders(response.headers);
  return response;
}

export function responseOf(reply: Reply, context: Context): Response {
  const { status, url, redirected, ok, method } = reply;
  const allowance = { bytes: Infinity };
  const hasBody = method !== 'HEAD' && !WITHOUT_BODY.includes(status);
  if (!hasBody) reply.destroy();

  // A server may send a status that the constructor refuses.
  const response = new Response(hasBody ? streamOf(reply, context, allowance) : null, {
    status: status >= 200 && status <= 599 ? status : 599,
  });
  for (const [name, value] of reply.headers) {
    try {
      response.headers.append(name, toByteString(value));
    } catch {
      // libsoup accepts some headers that the standard rejects, and those are skipped.
    }
  }
  const statusText = toByteString(reply.statusText);
  return complete(response, { type: 'basic', url, redirected, status, ok, statusText }, () => {
    allowance.bytes = context.maxBodySize;
  });
}
