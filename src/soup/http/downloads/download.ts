import type GioTypes from '@girs/gio-2.0';
import * as check from '../../../base/check.js';
import { callSafely, invalid } from '../../../base/errors.js';
import { type FileLike, toFile } from '../../../gio/files/file-like.js';
import { PartialFile } from '../../../gio/files/partial-file.js';
import { finishBeforeExit } from '../../../gio/process/clean-ups.js';
import { type ReplyHeaders, TureenError } from '../../../runtime/error.js';
import { parseDate } from '../../dates.js';
import { Headers } from '../../headers.js';
import { hrefOf, type Url, type UrlLike } from '../../url.js';
import { clientOf } from '../client/client.js';
import { withHook } from '../client/exchange.js';
import type { Progress } from '../client/layer-options.js';
import { isOk, isUnframed, rejectStatus } from '../client/reply.js';
import { perform } from '../client/request.js';
import type { Hook, Reply, Request } from '../client/types.js';
import { type SessionChoice, sharedHttpClient } from '../default-client.js';
import { type FetchOptions, newFetch } from '../fetch/fetch.js';
import { disableFeature } from '../layers/hooks.js';
import { copyBody } from './copy-body.js';

export interface DownloadOptions extends FetchOptions, SessionChoice {
  /** Reports progress as the body arrives. */
  progress?: Progress;
}

export interface Downloaded {
  /** The size of the file, in bytes. */
  size: number;
  /** The final URL, after redirects. */
  url: string;
  /** The headers of the last reply. */
  headers: Headers;
}

const PARTIAL_CONTENT = 206;
const RANGE_NOT_SATISFIABLE = 416;

/**
 * Returns whether a reply is a gzip file that the server also labels with `Content-Encoding: gzip`,
 * as if it had compressed the file for the transfer.
 */
function isArchive(headers: ReplyHeaders, url: Url, target: GioTypes.File): boolean {
  const names = [url.path, target.get_uri(), headers.get('content-disposition') ?? ''];
  const isNamed = names.some(name => /\.(gz|tgz|svgz)("|;|$)/i.test(name));
  const isTyped = /^application\/(x-)?(gzip|gunzip|tgz|gtar-compressed|compressed-tar)\b/i.test(
    headers.get('content-type') ?? '',
  );
  return /^(x-)?gzip$/i.test(headers.get('content-encoding') ?? '') && (isNamed || isTyped);
}

/** Returns a strong validator for If-Range, or null (RFC 9110, 13.1.5 and 8.8.2.2). */
function validatorOf(headers: Headers): string | null {
  const modified = headers.get('last-modified');
  // A file may change again within the second in which it was sent.
  const isSettled = parseDate(headers.get('date')) - parseDate(modified) >= 1000;
  const validator = headers.get('etag') ?? (isSettled ? modified : null);
  return /^(?!W\/)[ -~]+$/.test(validator ?? '') ? validator : null;
}

/** Refuses an empty body, unless the reply says that the file is empty. */
function checkEmpty(reply: Reply): void {
  const { status } = reply;
  if (![200, 203].includes(status)) {
    throw new TureenError('protocol', 'The reply has no content', { status });
  }
  // libsoup mistakes cut-off headers for a complete reply whose body ends with the connection.
  if (isUnframed(reply)) throw new TureenError('connection', 'The reply ended before its body');
}

/** Parses Content-Range. The numbers are NaN if it is missing. */
function rangeOf(headers: Headers): { start: number; end: number; total: number } {
  const [, start, end, total] =
    /^bytes (\d+)-(\d+)\/(\d+|\*)$/i.exec(headers.get('content-range') ?? '') ?? [];
  return { start: Number(start), end: Number(end), total: Number(total) };
}

/** Returns whether a part starts elsewhere than the request's single range, or ends before it. */
function missesRange(headers: Headers, asked: Headers): boolean {
  const { start, end, total } = rangeOf(headers);
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(asked.get('range') ?? '') ?? [];
  const from = first ? Number(first) : Math.max(total - Number(last), 0);
  const to = Math.min(first && last ? Number(last) : Infinity, total - 1);
  return Math.abs(start - from) > 0 || (first !== undefined && end < to);
}

/** Names what a validator applies to. With an ETag the query may change, as a signature does. */
const resourceOf = ({ request: { url } }: Reply, validator: string | null): string =>
  validator?.startsWith('"') ? url.origin + url.path : hrefOf(url);

/** The state of one download, across all its attempts. */
class Transfer {
  file: PartialFile | undefined;
  readonly #target: GioTypes.File;
  readonly #progress: Progress | undefined;
  /** The request's own headers, which each attempt sends. */
  readonly #headers: Headers;
  /** The call's `maxBodySize`. The session's limit applies only to bodies held in memory. */
  readonly #limit: number;
  readonly #hasOwnRange: boolean;
  #validator: string | null = null;
  #resource = '';
  #total: number | null = null;
  /** The byte offset from which the current attempt asked the server to start. */
  #offset = 0;

  constructor(
    { headers, options }: Request,
    target: GioTypes.File,
    progress: Progress | undefined,
  ) {
    this.#target = target;
    this.#limit = options.maxBodySize ?? Infinity;
    this.#progress = progress;
    this.#headers = headers;
    this.#hasOwnRange = headers.get('range') !== null;
    // No encoding is wanted: an archive must stay packed, and a decoded body cannot be resumed.
    headers.setDefault('Accept-Encoding', 'identity');
    this.#askForTheRest();
  }

  async take(reply: Reply): Promise<Downloaded> {
    const { url, lifetime } = reply.request;
    const { headers } = reply;
    try {
      const file = await this.#fileFor(reply, headers);
      await copyBody(reply, file, () => this.#onProgress(file.size));
      if (file.size === 0) checkEmpty(reply);
      if (file.size !== (this.#total ?? file.size)) {
        throw new TureenError('connection', `The body ended after ${file.size} bytes`);
      }
      await file.commit(lifetime.signal);
      return { size: file.size, url: hrefOf(url), headers };
    } finally {
      reply.close();
      this.#askForTheRest();
    }
  }

  /** Sets the Range and If-Range headers for the next attempt. */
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

  #checkSize(size: number): void {
    if (size <= this.#limit) return;
    throw new TureenError('too-big', `The body has more than ${this.#limit} bytes (maxBodySize)`);
  }

  #onProgress(size: number): void {
    this.#checkSize(size);
    if (this.#progress) callSafely(this.#progress, [size, this.#total]);
  }

  /** Returns whether the body is saved undecoded, so that lengths and ranges apply to the file. */
  #isAsSent({ headers, request }: Reply): boolean {
    const isPlain = /^identity$/i.test(headers.get('content-encoding') ?? 'identity');
    return isPlain || isArchive(headers, request.url, this.#target);
  }

  /** Returns the partial file, holding only the bytes that come before the body of `reply`. */
  async #fileFor(reply: Reply, headers: Headers): Promise<PartialFile> {
    const { status, request } = reply;
    const { start, end, total } = rangeOf(headers);
    // Some servers send a part with the status 200.
    const isPart = status === PARTIAL_CONTENT || (status === 200 && (start > 0 || end + 1 < total));
    if (isPart && !this.#hasOwnRange && this.file && this.#continues(reply, headers)) {
      return this.file;
    }
    const isWrong = isPart && (!this.#hasOwnRange || missesRange(headers, this.#headers));
    if (isWrong || (status === RANGE_NOT_SATISFIABLE && this.#offset > 0)) {
      // The next attempt, if there is one, starts from the beginning.
      this.#validator = null;
      throw new TureenError('connection', 'The server did not send the part that was asked for');
    }

    if (!isOk(reply)) await rejectStatus(reply);
    const isAsSent = this.#isAsSent(reply);
    const length = Number(headers.getAll('content-length')[0]);
    this.#total = isAsSent && !headers.has('transfer-encoding') && length >= 0 ? length : null;
    if (isAsSent && isPart && end >= start) this.#total ??= end - start + 1;
    this.#validator = isAsSent && request.method === 'GET' ? validatorOf(headers) : null;
    this.#resource = resourceOf(reply, this.#validator);
    if ([204, 205].includes(status)) checkEmpty(reply);
    this.#checkSize(this.#total ?? 0);
    this.file ??= await PartialFile.beside(this.#target);
    await this.file.clear();
    return this.file;
  }

  /** Returns whether a 206 continues the same version of the file. A server may ignore If-Range. */
  #continues(reply: Reply, headers: Headers): boolean {
    const { start, total } = rangeOf(headers);
    const names = headers.has('etag') || headers.has('last-modified');
    const isSame =
      resourceOf(reply, this.#validator) === this.#resource &&
      (!names || validatorOf(headers) === this.#validator);
    if (!isSame || !this.#isAsSent(reply) || start !== this.#offset || !total) return false;
    this.#total ??= total;
    return total === this.#total;
  }
}

/**
 * Streams a reply to a file, which is replaced only once the body is complete. Rejects with `http`
 * unless the status is from 200 to 299. With `retry`, a cut-off download resumes where it stopped.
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
  if (request.method === 'HEAD') throw invalid('The reply to HEAD has no body to download');
  const keepArchive: Hook = ({ request: { url: sent }, message, onHeaders }) =>
    onHeaders.push(({ headers }) => {
      if (isArchive(headers, sent, file)) disableFeature(message, 'SoupContentDecoder');
    });
  const transfer = new Transfer(request, file, progress);
  async function run(): Promise<Downloaded> {
    try {
      return await perform(withHook(request, keepArchive), reply => transfer.take(reply));
    } catch (error) {
      await transfer.file?.discard();
      throw error;
    } finally {
      request.lifetime.end();
    }
  }
  return await finishBeforeExit(run());
}
