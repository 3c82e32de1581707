import type GioTypes from '@girs/gio-2.0';
import type { AbortSignalLike } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { callSafely } from '../../base/errors.js';
import { type FileLike, toFile } from '../../gio/files.js';
import { PartialFile } from '../../gio/partial-file.js';
import { TureenError } from '../../runtime/error.js';
import type { Headers } from '../headers.js';
import { type FetchOptions, fetchWith } from '../http/fetch.js';
import type { Progress } from '../http/hop.js';
import type { Response } from '../http/response.js';
import { requireOk } from '../http/status.js';
import type { UrlLike } from '../url.js';
import { clientOf } from './clients.js';
import type { HttpSession } from './http-session.js';
import { sharedClient } from './shared.js';

export interface DownloadOptions extends FetchOptions {
  /** The default one by default. */
  session?: HttpSession;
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
  /** Whether the caller asks for a range. Unknown before the first try. */
  #hasOwnRange: boolean | undefined;
  #validator: string | null = null;
  #total: number | null = null;
  /** Where this try has asked to start. */
  #offset = 0;

  constructor(target: GioTypes.File, progress: Progress | undefined) {
    this.#target = target;
    this.#progress = progress;
  }

  prepare(headers: Headers): void {
    // The file as it is: an archive is not to be unpacked, and only that can be resumed.
    headers.setDefault('Accept-Encoding', 'identity');
    this.#hasOwnRange ??= headers.has('range');
    if (this.#hasOwnRange) return;
    this.#offset = this.#validator ? (this.file?.size ?? 0) : 0;
    if (this.#validator && this.#offset > 0) {
      headers.set('Range', `bytes=${this.#offset}-`);
      headers.set('If-Range', this.#validator);
    } else {
      headers.delete('Range');
      headers.delete('If-Range');
    }
  }

  async take(response: Response, signal: AbortSignalLike): Promise<Downloaded> {
    try {
      const file = await this.#fileFor(response);
      for await (const chunk of response.body) {
        await file.append(chunk);
        if (this.#progress) callSafely(this.#progress, [file.size, this.#total]);
      }
      if (file.size !== (this.#total ?? file.size)) {
        throw new TureenError('connection', `The body ended after ${file.size} bytes`);
      }
      await file.commit(signal);
      return { size: file.size, url: response.url, headers: response.headers };
    } finally {
      response.destroy();
    }
  }

  /** The file, holding just what comes before the body of `response`. */
  async #fileFor(response: Response): Promise<PartialFile> {
    const { headers, status } = response;
    const isPart = status === PARTIAL_CONTENT && !this.#hasOwnRange;
    if (isPart && this.file && this.#continues(headers)) return this.file;
    if (isPart || (status === RANGE_NOT_SATISFIABLE && this.#offset > 0)) {
      // The next try, if there is one, starts again.
      this.#validator = null;
      throw new TureenError('connection', 'The server did not send the part that was asked for');
    }

    await requireOk(response);
    if (status === NO_CONTENT) {
      throw new TureenError('protocol', 'The reply has no content', { status });
    }
    const length = Number(headers.getAll('content-length')[0]);
    const hasLength = isPlain(headers) && !headers.has('transfer-encoding') && length >= 0;
    this.#total = hasLength && response.method !== 'HEAD' ? length : null;
    this.#validator = response.method === 'GET' ? validatorOf(headers) : null;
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
  const transfer = new Transfer(toFile('The target', target), progress);
  try {
    return await fetchWith(
      session === undefined ? sharedClient() : clientOf(session),
      url,
      rest,
      transfer,
    );
  } catch (error) {
    await transfer.file?.discard();
    throw error;
  }
}
