import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { abortError, isIoError, orNull } from '../../base/errors.js';
import { CHUNK_SIZE, closeInput } from '../../base/io.js';
import { Gio } from '../../base/libraries.js';
import { type ErrorCode, type ReplyHeaders, TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { NativeError } from '../../runtime/runtime.js';
import { hasOneLength } from '../fields.js';
import { Soup } from '../library.js';
import { watchCompleteness } from './completeness.js';
import { newExchange, send } from './exchange.js';
import { limitOf, tooBig } from './reply.js';
import type { Exchange, Reply, Request } from './types.js';

const SMALLEST_READ = 16_384;

const headersOf = (message: SoupTypes.Message): ReplyHeaders => ({
  get: name => orNull(() => message.get_response_headers().get_list(name)),
});

/** libsoup gathers the body of a 421, however long, since it may send the request again. */
function limitGathering(exchange: Exchange): void {
  const { request, message, ended } = exchange;
  const size = message.get_metrics()?.get_response_body_size() as number;
  if (size > limitOf(request)) ended.abort(tooBig(limitOf(request)));
  else ended.defer(runtime.setTimer(10, () => limitGathering(exchange)));
}

function explainRead(cause: NativeError): TureenError {
  let code: ErrorCode = 'connection';
  if (isIoError(cause, Gio.IOErrorEnum.TIMED_OUT)) code = 'timeout';
  if (isIoError(cause, Gio.IOErrorEnum.INVALID_DATA)) code = 'protocol';
  return new TureenError(code, `The body was cut off or is bad: ${cause.message}`, { cause });
}

function readerOf(
  { request, message, ended, cleanUps, call }: Exchange,
  headers: ReplyHeaders,
  stream: GioTypes.InputStream,
): Reply['read'] {
  const hasBody = request.method !== 'HEAD' && ![204, 304].includes(message.status_code);
  const checkEnd = hasBody ? watchCompleteness(message, headers, stream) : undefined;
  const isPlain =
    message.get_http_version() !== Soup.HTTPVersion.HTTP_2_0 &&
    !headers.get('content-encoding') &&
    !headers.get('transfer-encoding');
  const length = isPlain ? parseInt(headers.get('content-length') as string) : NaN;
  let size = 0;
  let wanted = SMALLEST_READ;
  // After a body of known length, the end comes and the stream closes without any waiting.
  cleanUps.push(() =>
    size === length
      ? orNull(() => stream.read_bytes(1, null) && stream.close(null))
      : closeInput(stream),
  );

  async function readSome(cancellable: GioTypes.Cancellable): Promise<Uint8Array | null> {
    const chunk = await runtime.readBody(stream, wanted, cancellable);
    size += chunk.length;
    wanted = Math.min(SMALLEST_READ + chunk.length * 3, CHUNK_SIZE);
    if (chunk.length > 0) return chunk;
    checkEnd?.(size);
    return null;
  }
  return async () => {
    const chunk = size === length ? null : await call(readSome, explainRead);
    if (!chunk) ended.abort();
    return chunk;
  };
}

/** Sends one request, and resolves when the head of its reply is in. */
export async function sendHttp(request: Request): Promise<Reply> {
  const exchange = newExchange(request);
  const { message, ended, cleanUps, on } = exchange;
  if (request.body instanceof Uint8Array) {
    const { bytes, release } = runtime.lendBytes(request.body);
    const setBody = (): void => message.set_request_body_from_bytes(null, bytes);
    setBody();
    cleanUps.push(release);
    // libsoup forgets the body when it sends again.
    on('restarted', setBody);
  }

  const headers = headersOf(message);
  let coding: string | null = null;
  const setCoding = (value: string): void =>
    message.get_response_headers().replace('Content-Encoding', value);
  on('got-headers', () => {
    // libsoup would take the body for empty, or read the wrong amount.
    if (!hasOneLength(headers)) {
      ended.abort(new TureenError('protocol', `${request.url.origin} sent a bad Content-Length`));
    }
    if (message.status_code === 421) limitGathering(exchange);
    // libsoup knows the codings only in lower case, and decodes none beside `identity`.
    coding = /^[\w, -]+$/.exec(headers.get('content-encoding') ?? '')?.[0] ?? null;
    if (coding) setCoding(coding.toLowerCase().replace(/\bidentity\b/g, ''));
  });

  const read = await send(exchange, async cancellable => {
    const stream = await runtime.sendRequest(request.client.native, message, cancellable);
    if (coding) setCoding(coding);
    return readerOf(exchange, headers, stream);
  });
  const close = (): void => ended.abort(abortError('The reply was closed'));
  // get_status() throws for a status that Soup.Status lacks, such as 429.
  return { request, message, status: message.status_code, headers, read, close };
}
