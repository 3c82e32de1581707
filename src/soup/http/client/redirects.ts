import { orNull } from '../../../base/errors.js';
import { TureenError } from '../../../runtime/error.js';
import { Headers } from '../../headers.js';
import { parseUrl } from '../../url.js';
import type { BuiltInLayer, Next, Reply, Request } from './types.js';

/** The headers that describe the content or the wanted reply. Any other may hold a secret. */
const HARMLESS = [
  /^content-(length|type|encoding|language|location|disposition|range|digest|md5)$/i,
  /^(accept(-(charset|encoding|language))?|range|prefer|expect|last-event-id|user-agent)$/i,
  /^(if-(range|(none-)?match|(un)?modified-since)|cache-control|pragma)$/i,
];
const OF_THE_BODY = /^content-(length|type|encoding|language|location)$/i;

export const isHarmless = (name: string): boolean => HARMLESS.some(each => each.test(name));

async function followRedirects(request: Request, next: Next, count = 0): Promise<Reply> {
  const reply = await next(request);
  const { status } = reply;
  const { method, options, clientHeaders, mayFollow } = request;
  const isFollowed = [301, 302, 303, 307, 308].includes(status) && options.redirect !== 'manual';
  const [location] = isFollowed ? reply.headers.getAll('location') : [];
  if (location === undefined) return reply;

  reply.close();
  const from = reply.request.url;
  const refuse = (how: string): Error =>
    new TureenError('protocol', `${from.origin} redirected ${how}`, { status });
  if (options.redirect === 'error') throw refuse('while redirect is "error"');
  if (count === 20) throw refuse('more than 20 times');
  const url = orNull(() => parseUrl(location, from));
  if (!url || /^[^#]*\ufffd/.test(location)) {
    throw refuse('to a Location that is not UTF-8, or not an HTTP URL');
  }

  const becomesGet = status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST';
  const headers = Headers.ofRequest(request.headers);
  for (const [name] of headers.lines()) {
    const isPrivate = clientHeaders.isSettled(name) || !mayFollow(name);
    if (url.origin !== from.origin && isPrivate) headers.delete(name);
    if (becomesGet && method !== 'GET' && OF_THE_BODY.test(name)) headers.delete(name);
  }
  const content = becomesGet && { method: 'GET', body: null };
  return followRedirects(
    { ...request, url, headers, isRedirected: true, ...content },
    next,
    count + 1,
  );
}

/** Requests reach this layer after the retry layer, and before Tureen's other layers. */
export const REDIRECTS: BuiltInLayer = { place: 2, attach: () => followRedirects };
