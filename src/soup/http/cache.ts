// A session's cache. Soup.Cache ignores Vary, keeps a body that was cut off, and revalidates with a
// request of its own, which the session's checks of trust would never see.

import { join } from '../../base/bytes.js';
import { closeInput } from '../../base/io.js';
import { Gio, GLib } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { Headers, timeIn } from '../headers.js';
import { hrefOf } from '../url.js';
import { type Entry, LARGEST_BODY, load, store } from './cache-files.js';
import { type Hop, sendHop } from './hop.js';
import { type Reply, replyOf } from './reply.js';

const NOT_MODIFIED = 304;

const hashOf = (value: unknown): string =>
  GLib.compute_checksum_for_string(GLib.ChecksumType.SHA256, JSON.stringify(value), -1) as string;

const controlOf = (headers: Headers): string => headers.get('cache-control')?.toLowerCase() ?? '';

/** A cache that cannot be read or written is a miss. */
const ignore = (): undefined => undefined;

/** Until when a reply that has just come is fresh. */
function expiryOf(headers: Headers): number {
  const now = Date.now();
  if (controlOf(headers).includes('no-cache')) return 0;
  const [, maxAge] = /max-age="?(\d+)/.exec(controlOf(headers)) ?? [];
  const lifetime = maxAge
    ? Number(maxAge) * 1000
    : timeIn(headers, 'expires') - (timeIn(headers, 'date') || now);
  return now + lifetime - Number(headers.get('age')) * 1000 || 0;
}

function isWorthKeeping({ status, headers }: Reply): boolean {
  const isRefused = controlOf(headers).includes('no-store') || headers.get('vary')?.includes('*');
  const hasValidator = headers.has('etag') || headers.has('last-modified');
  return status === 200 && !isRefused && (hasValidator || expiryOf(headers) > Date.now());
}

/** Whatever Vary names, and whoever is logged in, is among these. */
function variantOf({ anonymous, client, headers, url }: Hop): string {
  const sent = [...headers].filter(([name]) => name !== 'cache-control' && name !== 'pragma');
  const cookies = !anonymous && client.jar?.get_cookies(url.uri, true);
  return hashOf([sent, url.credentials, cookies, client.userAgent, client.identity]);
}

function askingIfChanged(hop: Hop, entry: Entry): Hop {
  const headers = new Headers(hop.headers);
  const [tag, date] = [entry.headers.get('etag'), entry.headers.get('last-modified')];
  if (tag) headers.set('If-None-Match', tag);
  if (date) headers.set('If-Modified-Since', date);
  return { ...hop, headers };
}

/** Calls `keep` with the body, if that comes whole and is not too large. */
function gathering(keep: (body: Uint8Array) => Promise<void>): Reply['keep'] {
  const chunks: Uint8Array[] = [];
  let size = 0;
  return chunk => {
    size += chunk.length;
    if (size > LARGEST_BODY) return undefined;
    // A copy, since the program may change its own.
    chunks.push(chunk.slice());
    runtime.noteArrays(2 * chunk.length);
    return chunk.length === 0 ? keep(join(chunks)) : undefined;
  };
}

/** `sendHop`, by way of the cache in `folder`. */
export async function sendCached(hop: Hop, folder: string): Promise<Reply> {
  const { cache: mode = '', method } = hop;
  const path = `${folder}/${hashOf(hrefOf(hop.url))}`;
  const control = controlOf(hop.headers);
  // Afterwards, since a GET meanwhile would bring the old entry back.
  if (!/^(GET|HEAD|OPTIONS)$/.test(method)) return sendHop(hop).finally(() => GLib.unlink(path));
  const isConditional = [...hop.headers.keys()].some(name => /^(if-|range$)/.test(name));
  if (method !== 'GET' || isConditional || (mode + control).includes('no-store')) {
    return sendHop(hop);
  }

  const file = Gio.File.new_for_path(path);
  const variant = variantOf(hop);
  const found = mode === 'reload' ? undefined : await load(file).catch(ignore);
  const entry = found?.variant === variant ? found : undefined;
  if (entry) {
    const isFresh = entry.expires > Date.now() && !/no-cache|max-age=0/.test(control);
    if (isFresh || mode === 'force-cache' || mode === 'only-if-cached') {
      return replyOf(entry.headers, entry.body);
    }
  } else if (mode === 'only-if-cached') {
    throw new TureenError('connection', 'The reply is not in the cache');
  }

  const reply = await sendHop(entry ? askingIfChanged(hop, entry) : hop);
  const headers = new Headers(reply.headers);
  const keep = (body: Uint8Array): Promise<void> =>
    store(file, { variant, expires: expiryOf(headers), headers, body }).catch(ignore);
  if (entry && reply.status === NOT_MODIFIED) {
    closeInput(reply.stream);
    reply.release?.();
    headers.delete('content-length');
    headers.addDefaults(entry.headers);
    await keep(entry.body);
    return { ...replyOf(headers, entry.body), url: reply.url };
  }
  // A server's failure says nothing about the entry.
  if (reply.status < 500) GLib.unlink(path);
  return isWorthKeeping(reply) ? { ...reply, keep: gathering(keep) } : reply;
}
