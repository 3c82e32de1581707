import type GioTypes from '@girs/gio-2.0';
import * as check from '../../base/check.js';
import { callSafely } from '../../base/errors.js';
import { type FileLike, toFile } from '../../gio/files.js';
import { PartialFile } from '../../gio/partial-file.js';
import { TureenError } from '../../runtime/error.js';
import { clientOf } from '../core/client.js';
import { isOk, rejectStatus } from '../core/reply.js';
import { perform } from '../core/request.js';
import type { Progress, Reply, Request } from '../core/types.js';
import { type RequestHeaders, setDefault } from '../fields.js';
import type { Headers } from '../headers.js';
import { type FetchOptions, newFetch } from '../http/fetch.js';
import { allHeadersOf } from '../http/reply-headers.js';
import { hrefOf, type UrlLike } from '../url.js';
import { sharedHttpClient } from './default-client.js';
import type { SessionChoice } from './shared.js';

export interface DownloadOptions extends FetchOptions, SessionChoice {
  /** Called as the body arrives. */
  progress?: Progress;
}

export interface Downloaded {
  /** Of the file, in bytes. */
  size: number;
  /** After redirects. */
  url: string;
  /** Those of the last reply. */
  headers: Headers;
}

const NO_CONTENT = 204;
const PARTIAL_CONTENT = 206;
const RANGE_NOT_SATISFIABLE = 416;

/** Whether the bytes that arrive are those that lengths and ranges count. */
const isPlain = (headers: Headers): boolean =>
  /^identity$/i.test(headers.get('content-encoding') ?? 'identity');

/** What names this very version of a body (RFC 9110, 13.1.5). */
function validatorOf(headers: Headers): string | null {
  const tag = headers.get('etag');
  const validator = tag === null ? headers.get('last-modified') : tag;
  return isPlain(headers) && /^(?!W\/)[ -~]+$/.test(validator ?? '') ? validator : null;
}

/** One download, over all its tries. */
class Transfer {
  file: PartialFile | undefined;
  readonly #target: GioTypes.File;
  readonly #progress: Progress | undefined;
  /** These are the request's own, which each try sends. */
  readonly #headers: RequestHeaders;
  readonly #hasOwnRange: boolean;
  #validator: string | null = null;
  #total: number | null = null;
  /** Where this try has asked to start. */
  #offset = 0;

  constructor({ headers }: Request, target: GioTypes.File, progress: Progress | undefined) {
    this.#target = target;
    this.#progress = progress;
    this.#headers = headers;
    this.#hasOwnRange = headers.get('range') !== null;
    // The file is wanted as it is: an archive is not to be unpacked, and only that can be resumed.
    setDefault(headers, 'Accept-Encoding', 'identity');
    this.#askForTheRest();
  }

  async take(reply: Reply): Promise<Downloaded> {
    const { url, signal } = reply.request;
    const headers = allHeadersOf(reply);
    try {
      const file = await this.#fileFor(reply, headers);
      await this.#copy(reply, file);
      await file.commit(signal);
      return { size: file.size, url: hrefOf(url), headers };
    } finally {
      reply.close();
      this.#askForTheRest();
    }
  }

  /** Sets the headers for the next try. */
  #askForTheRest(): void {
    if (this.#hasOwnRange) return;
    this.#offset = this.#validator ? (this.file?.size ?? 0) : 0;
    if (this.#validator && this.#offset > 0) {
      this.#headers.set('Range', `bytes=${this.#offset}-`);
      this.#headers.set('If-Range', this.#validator);
    } else {
      this.#headers.delete('Range');
      this.#headers.delete('If-Range');
    }
  }

  async #copy(reply: Reply, file: PartialFile): Promise<void> {
    let next = reply.read();
    for (let chunk; (chunk = await next);) {
      // The next chunk is read while this one is written. Its failure is seen after that.
      next = reply.read();
      next.catch(() => undefined);
      await file.append(chunk);
      if (this.#progress) callSafely(this.#progress, [file.size, this.#total]);
    }
    if (file.size !== (this.#total ?? file.size)) {
      throw new TureenError('connection', `The body ended after ${file.size} bytes`);
    }
  }

  /** The file, holding just what comes before the body of `reply`. */
  async #fileFor(reply: Reply, headers: Headers): Promise<PartialFile> {
    const { status, request } = reply;
    const isPart = status === PARTIAL_CONTENT && !this.#hasOwnRange;
    if (isPart && this.file && this.#continues(headers)) return this.file;
    if (isPart || (status === RANGE_NOT_SATISFIABLE && this.#offset > 0)) {
      // The next try, if there is one, starts again.
      this.#validator = null;
      throw new TureenError('connection', 'The server did not send the part that was asked for');
    }

    if (!isOk(reply)) await rejectStatus(reply);
    if (status === NO_CONTENT) {
      throw new TureenError('protocol', 'The reply has no content', { status });
    }
    const length = Number(headers.getAll('content-length')[0]);
    const hasLength = isPlain(headers) && !headers.has('transfer-encoding') && length >= 0;
    this.#total = hasLength && request.method !== 'HEAD' ? length : null;
    this.#validator = request.method === 'GET' ? validatorOf(headers) : null;
    this.file ??= await PartialFile.beside(this.#target);
    await this.file.clear();
    return this.file;
  }

  /** A server may ignore If-Range. */
  #continues(headers: Headers): boolean {
    const [, start, total] =
      /^bytes (\d+)-\d+\/(\d+)$/i.exec(headers.get('content-range') ?? '') ?? [];
    const names = headers.has('etag') || headers.has('last-modified');
    const isSame = isPlain(headers) && (!names || validatorOf(headers) === this.#validator);
    if (!isSame || Number(start) !== this.#offset) return false;
    this.#total ??= Number(total);
    return Number(total) === this.#total;
  }
}

/**
 * Streams a reply to a file, which is replaced only once the body is whole. Rejects with `http`
 * unless the status is from 200 to 299. With `retry`, it goes on where it was cut off.
 */
export async function download(
  url: UrlLike,
  target: FileLike | string,
  options: DownloadOptions = {},
): Promise<Downloaded> {
  const { session, progress, ...rest } = check.object('options', options);
  if (progress !== undefined) check.callback('progress', progress);
  const file = toFile('The target', target);
  const request = newFetch(
    session === undefined ? sharedHttpClient() : clientOf(session),
    url,
    rest,
  );
  const transfer = new Transfer(request, file, progress);
  try {
    return await perform(request, reply => transfer.take(reply));
  } catch (error) {
    await transfer.file?.discard();
    throw error;
  } finally {
    request.signal.abort();
  }
}
