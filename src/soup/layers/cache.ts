// A session's cache. Soup.Cache ignores Vary, keeps a body that was cut off, and revalidates with a
// request of its own, which the session's checks of trust would never see.

import { join } from '../../base/bytes.js';
import { Gio, GLib } from '../../base/libraries.js';
import { type ReplyHeaders, TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { replyOf } from '../core/reply.js';
import type { BuiltInLayer, Next, Reply, Request } from '../core/types.js';
import { parseDate, RequestHeaders } from '../fields.js';
import { Headers } from '../headers.js';
import { allHeadersOf } from '../http/reply-headers.js';
import { hrefOf, uriOf } from '../url.js';
import { type Entry, LARGEST_BODY, load, store } from './cache-files.js';
import { credentialsOf } from './credentials.js';
import { isAnonymous } from './hooks.js';
import { CACHE } from './places.js';
import { fileAt, touch } from './private-file.js';

const NOT_MODIFIED = 304;

const hashOf = (value: unknown): string =>
  GLib.compute_checksum_for_string(GLib.ChecksumType.SHA256, JSON.stringify(value), -1) as string;

const controlOf = (headers: ReplyHeaders): string =>
  headers.get('cache-control')?.toLowerCase() ?? '';

/** A cache that cannot be read or written is a miss. */
const ignore = (): undefined => undefined;

/** Until when a reply that has just come is fresh. */
function expiryOf(headers: Headers): number {
  const now = Date.now();
  if (controlOf(headers).includes('no-cache')) return 0;
  const [, maxAge] = /max-age="?(\d+)/.exec(controlOf(headers)) ?? [];
  const lifetime = maxAge
    ? Number(maxAge) * 1000
    : parseDate(headers.get('expires')) - (parseDate(headers.get('date')) || now);
  return now + lifetime - Number(headers.get('age')) * 1000 || 0;
}

function isWorthKeeping(status: number, headers: Headers): boolean {
  const isRefused = controlOf(headers).includes('no-store') || headers.get('vary')?.includes('*');
  const hasValidator = headers.has('etag') || headers.has('last-modified');
  return status === 200 && !isRefused && (hasValidator || expiryOf(headers) > Date.now());
}

/** Whatever Vary names, and whoever is logged in, is among these. */
function variantOf(request: Request): string {
  const { client, headers, url } = request;
  const { jar, socketPath, tls, defaults } = client;
  const sent = [...new Headers(headers)].filter(([name]) => !/^(cache-control|pragma)$/.test(name));
  const cookies = !isAnonymous(request) && jar?.get_cookies(uriOf(url), true);
  const identity = [socketPath, tls?.ca, tls?.certificate, !!tls?.acceptCertificate];
  return hashOf([sent, credentialsOf(url), cookies, defaults.get('user-agent'), identity]);
}

function askingIfChanged(request: Request, entry: Entry): Request {
  const headers = new RequestHeaders(request.headers);
  const [tag, date] = [entry.headers.get('etag'), entry.headers.get('last-modified')];
  if (tag) headers.set('If-None-Match', tag);
  if (date) headers.set('If-Modified-Since', date);
  return { ...request, headers };
}

/** A reply that calls `keep` with its body, if that comes whole and is not too large. */
function keeping(reply: Reply, keep: (body: Uint8Array) => Promise<void>): Reply {
  const chunks: Uint8Array[] = [];
  let size = 0;
  async function read(): Promise<Uint8Array | null> {
    const chunk = await reply.read();
    size += chunk?.length ?? 0;
    if (size > LARGEST_BODY) return chunk;
    runtime.noteArrays(2 * (chunk?.length ?? 0));
    // The chunk is copied, since the program may change its own.
    if (chunk) chunks.push(chunk.slice());
    else await keep(join(chunks));
    return chunk;
  }
  return { ...reply, read };
}

async function sendCached(request: Request, next: Next, folder: string): Promise<Reply> {
  const { method, url, options, notes } = request;
  const mode = options.cache ?? '';
  const path = `${folder}/${hashOf(hrefOf(url))}`;
  const control = controlOf(request.headers);
  // The entry is deleted afterwards, since a GET meanwhile would bring it back.
  if (!/^(GET|HEAD|OPTIONS)$/.test(method)) return next(request).finally(() => GLib.unlink(path));
  const isConditional = [...request.headers].some(([name]) => /^(if-|range$)/i.test(name));
  const isRefused = (mode + control).includes('no-store');
  if (method !== 'GET' || notes.isUpgrade || isConditional || isRefused) return next(request);

  const file = Gio.File.new_for_path(path);
  const variant = variantOf(request);
  const found = mode === 'reload' ? undefined : await load(file).catch(ignore);
  const entry = found?.variant === variant ? found : undefined;
  if (entry) {
    const isFresh = entry.expires > Date.now() && !/no-cache|max-age=0/.test(control);
    if (isFresh || mode === 'force-cache' || mode === 'only-if-cached') {
      return replyOf(request, 200, entry.headers, entry.body);
    }
  } else if (mode === 'only-if-cached') {
    throw new TureenError('connection', 'The reply is not in the cache');
  }

  const reply = await next(entry ? askingIfChanged(request, entry) : request);
  const headers = allHeadersOf(reply);
  const keep = (body: Uint8Array): Promise<void> =>
    store(file, { variant, expires: expiryOf(headers), headers, body }).catch(ignore);
  if (entry && reply.status === NOT_MODIFIED) {
    reply.close();
    headers.delete('content-length');
    headers.addDefaults(entry.headers);
    await keep(entry.body);
    return replyOf(request, 200, headers, entry.body);
  }
  // A server's failure says nothing about the entry.
  if (reply.status < 500) GLib.unlink(path);
  return isWorthKeeping(reply.status, headers) ? keeping(reply, keep) : reply;
}

/** Keeps replies in `folder`, so that a fresh one costs no request, and a stale one little. */
export function withCache(folder: string): BuiltInLayer {
  // The cache has a folder of its own inside the given one, since it deletes old files there.
  const trial = fileAt('cache', folder).get_child('tureen-1/trial');
  return {
    place: CACHE,
    attach() {
      // The file shows that the folder can be written.
      const path = GLib.path_get_dirname(touch('cache', trial));
      return (request, next) => sendCached(request, next, path);
    },
  };
}
