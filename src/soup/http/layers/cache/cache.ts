// Caches a session's replies. Soup.Cache is not used because it ignores Vary, stores cut-off
// bodies, and revalidates with its own requests, which would bypass the session's TLS checks.

import { orNull } from '../../../../base/errors.js';
import { GLib } from '../../../../base/libraries.js';
import { Headers } from '../../../headers.js';
import { hrefOf, parseUrl, type Url } from '../../../url.js';
import { withHook } from '../../client/exchange.js';
import { isUnframed, replyOf } from '../../client/reply.js';
import type { BuiltInLayer, Exchange, Next, Reply, Request } from '../../client/types.js';
import { isAnonymous, isUpgrade } from '../hooks.js';
import { identityOf } from '../identity.js';
import { CACHE } from '../places.js';
import { checkFilePath, requireFolder } from '../private-file.js';
import { Draft, drop, type Entry, loadEntry } from './cache-files.js';
import { directivesOf, isUsable, timesOf } from './freshness.js';

const NOT_MODIFIED = 304;

/** Maps each running GET to the entry that it may store. A write or a newer reply removes it. */
const mayStore = new Map<Request, string>();

const hashOf = (value: unknown): string =>
  GLib.compute_checksum_for_string(GLib.ChecksumType.SHA256, JSON.stringify(value), -1) as string;

/** Hashes an identity, and so covers any Vary. Stored entries have the known parts in this order. */
function variantOf(request: Request, isFormat1 = false): string {
  const { headers, login, cookies, agent, socketPath, ca, certificate, accepts, ...newer } =
    identityOf(request);
  const { proxy, omitted, ...others } = newer;
  const parts = [
    headers,
    login,
    !isAnonymous(request) && cookies,
    agent,
    [socketPath, ca, certificate, !!accepts],
  ];
  const added = isFormat1 ? [] : [proxy, ...(omitted as unknown[])];
  return hashOf([...parts, ...added, ...Object.entries(others).sort()]);
}

/** Returns whether an entry matches the request, and the client still trusts its certificate. */
function belongsTo(request: Request, { variant, received, untrusted }: Entry): boolean {
  const accepts = request.url.secure ? identityOf(request).accepts : undefined;
  // Format 1 does not say whether an exception was made for the certificate.
  if (received === undefined) return !accepts && variant === variantOf(request, true);
  return variant === variantOf(request) && (!untrusted || !!accepts?.(...untrusted));
}

const modeOf = ({ options }: Request): string | undefined => (options as { cache?: string }).cache;

function askingIfChanged(request: Request, entry: Entry): Request {
  const headers = Headers.ofRequest(request.headers);
  const [tag, date] = [entry.headers.get('etag'), entry.headers.get('last-modified')];
  if (tag) headers.set('If-None-Match', tag);
  if (date) headers.set('If-Modified-Since', date);
  return { ...request, headers };
}

/** Returns whether a 304 names another version than the stored one (RFC 9111, 4.3.4). */
function isOtherVersion(...both: [fresh: Headers, stored: Headers]): boolean {
  const [tag, oldTag] = both.map(each => each.get('etag')?.replace('W/', ''));
  const [date, oldDate] = both.map(each => each.get('last-modified'));
  return tag && oldTag ? tag !== oldTag : !!date && !!oldDate && date !== oldDate;
}

/**
 * Sends a request, or revalidates `stale`. The new entry records what was really sent, since
 * cookies can change while the request waits.
 */
async function revalidateOrSend(
  request: Request,
  next: Next,
  stale: Entry | undefined,
): Promise<[Reply, Omit<Entry, 'body'>]> {
  let sent = Date.now();
  let variant = '';
  let untrusted: Entry['untrusted'];
  function noteStart({ message }: Exchange): void {
    const flags = message.get_tls_peer_certificate_errors();
    const certificate = flags ? message.get_tls_peer_certificate()?.certificate_pem : undefined;
    // A login or a cookie that the program adds through `native` cannot be compared later.
    const isAdded = (name: string): boolean =>
      (message.get_request_headers().get_one(name) || '') !== (request.headers.get(name) ?? '');
    const isUnknown =
      (!request.url.userInfo && isAdded('Authorization')) ||
      (!('cookies' in identityOf(request)) && isAdded('Cookie'));
    sent = Date.now();
    variant = isUnknown ? '' : variantOf(request);
    untrusted = certificate ? [certificate, flags] : undefined;
  }
  const asked = stale ? askingIfChanged(request, stale) : request;
  const reply = await next(
    withHook(asked, each => each.on('starting', () => noteStart(each), true)),
  );
  // The program may change the reply's own headers.
  const headers = new Headers(reply.headers);
  if (!stale || reply.status !== NOT_MODIFIED) {
    return [reply, { variant, untrusted, headers, ...timesOf(headers, sent) }];
  }

  reply.close();
  const isSame = variant === variantOf(request) && belongsTo(request, stale);
  if (!isSame || isOtherVersion(headers, stale.headers)) {
    return await revalidateOrSend(request, next, undefined);
  }
  for (const name of ['content-length', 'content-encoding']) headers.delete(name);
  stale.headers.delete('date');
  const merged = stale.headers.with(headers);
  untrusted ??= stale.untrusted;
  return [
    replyOf(request, 200, new Headers(merged), stale.body),
    { variant, untrusted, headers: merged, ...timesOf(merged, sent) },
  ];
}

function isWorthKeeping(reply: Reply, { headers, expires, variant }: Omit<Entry, 'body'>): boolean {
  const isRefused = directivesOf(headers).has('no-store') || headers.get('vary')?.includes('*');
  // Entries hold decoded bodies. A download, which sets Accept-Encoding, may leave its body packed.
  const coding = headers.get('content-encoding') ?? 'identity';
  const isDecoded = !!reply.isDecoded && !reply.request.headers.isSettled('accept-encoding');
  const isStorable = (isDecoded || /^identity$/i.test(coding)) && !isUnframed(reply);
  const isUseful = headers.has('etag') || headers.has('last-modified') || expires > Date.now();
  return reply.status === 200 && variant !== '' && !isRefused && isStorable && isUseful;
}

/** Keeps the running GETs of `path` from storing their replies: all, or those before `newer`. */
function outdate(path: string, newer?: Request): void {
  for (const [each, its] of mayStore) {
    if (each === newer) return;
    if (its === path) mayStore.delete(each);
  }
}

/** Wraps a reply so that `draft` receives its body, and `onEnd` is called once that is complete. */
function keeping(reply: Reply, draft: Draft, onEnd: () => Promise<unknown>): Reply {
  let hasEnded = false;
  async function read(): Promise<Uint8Array | null> {
    const chunk = await reply.read();
    if (chunk) await draft.append(chunk);
    else if (!hasEnded) {
      hasEnded = true;
      await onEnd();
    }
    return chunk;
  }
  return { ...reply, read };
}

async function get(request: Request, next: Next, path: string): Promise<Reply> {
  const { lifetime } = request;
  const mode = modeOf(request);
  const found = await loadEntry(path);
  const entry = found && mode !== 'reload' && belongsTo(request, found) ? found : undefined;
  const isForced = mode === 'force-cache' || mode === 'only-if-cached';
  if (entry && (isForced || isUsable(entry, request.headers))) {
    const { born, headers, body } = entry;
    if (born) headers.set('Age', Math.max(Math.floor((Date.now() - born) / 1000), 0));
    return replyOf(request, 200, headers, body);
  }

  mayStore.set(request, path);
  lifetime.defer(() => mayStore.delete(request));
  const [reply, head] = await revalidateOrSend(request, next, entry);
  // An error status other than 404 and 410, such as 429, says nothing about the entry.
  const isNews = reply.status < 400 || [404, 410].includes(reply.status);
  const isOutdated = !!found && isNews;
  if (isNews && mayStore.has(request)) outdate(path, request);
  if (!isWorthKeeping(reply, head)) {
    // An earlier GET may have stored its reply since this one looked.
    if (isOutdated || (isNews && reply.status >= 400)) await drop(path);
    return reply;
  }
  // The old entry stays until the new entry replaces it, or is dropped if the new body never ends.
  const keepOld = lifetime.defer(() => {
    if (isOutdated && reply.message) void drop(path);
  });
  const draft = new Draft(path, head);
  lifetime.defer(() => void draft.discard());
  return keeping(reply, draft, () => {
    keepOld();
    return mayStore.has(request) ? draft.commit() : draft.discard();
  });
}

const pathOf = (folder: string, url: Url): string => `${folder}/${hashOf(hrefOf(url))}`;

/** Sends a request that may change its URL, and those that its reply names (RFC 9111, 4.4). */
async function sendWrite(request: Request, next: Next, folder: string): Promise<Reply> {
  const { url, lifetime } = request;
  const changed = [url];
  // The entries are dropped after the write, since a GET during the write could store them again.
  function forget(each: Url): Promise<unknown> {
    outdate(pathOf(folder, each));
    return drop(pathOf(folder, each));
  }
  // An abort rejects the call before libsoup has returned, and a GET may follow at once.
  const stopWatching = lifetime.defer(() => void forget(url));
  try {
    const reply = await next(request);
    for (const text of ['location', 'content-location'].map(name => reply.headers.get(name))) {
      const named = text === null ? null : orNull(() => parseUrl(text, url));
      if (named?.origin === url.origin) changed.push(named);
    }
    return reply;
  } finally {
    stopWatching();
    await Promise.all(changed.map(forget));
  }
}

function sendCached(request: Request, next: Next, folder: string): Promise<Reply> {
  const { method, url, headers } = request;
  if (!/^(GET|HEAD|OPTIONS|TRACE)$/.test(method)) return sendWrite(request, next, folder);
  const isConditional = [...headers].some(([name]) => /^(if-|range$)/i.test(name));
  const isRefused = modeOf(request) === 'no-store' || directivesOf(headers).has('no-store');
  const isPassed = method !== 'GET' || isUpgrade(request) || isConditional || isRefused;
  return isPassed ? next(request) : get(request, next, pathOf(folder, url));
}

/** Caches replies in `folder`. A fresh reply needs no request, and a stale reply is revalidated. */
export function withCache(folder: string): BuiltInLayer {
  // The cache uses its own subfolder, since it deletes old files there.
  const path = `${checkFilePath('cache', folder)}/tureen-1`;
  return {
    place: CACHE,
    attach() {
      requireFolder('cache', path);
      return (request, next) => sendCached(request, next, path);
    },
  };
}
