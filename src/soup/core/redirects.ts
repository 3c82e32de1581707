import { orNull } from '../../base/errors.js';
import { TureenError } from '../../runtime/error.js';
import { RequestHeaders } from '../fields.js';
import { HTTP_SCHEMES, parseUrl, type Url } from '../url.js';
import type { Next, Reply, Request } from './types.js';

const MAX_REDIRECTS = 20;

/** The request that follows a redirect. Credentials and the client's headers stay with the origin. */
function redirected(request: Request, { status, request: sent }: Reply, url: Url): Request {
  const { method, client } = request;
  const becomesGet =
    status === 303 ? !/^(GET|HEAD)$/.test(method) : status < 303 && method === 'POST';
  const headers = new RequestHeaders(request.headers);
  for (const name of headers.fields.keys()) {
    const isSecret =
      /^((proxy-)?authorization|cookie|host)$/.test(name) || client.headers.has(name);
    if (isSecret && url.origin !== sent.url.origin) headers.delete(name);
    if (becomesGet && /^content-(length|type|encoding|language|location)$/.test(name)) {
      headers.delete(name);
    }
  }
  request.notes.isRedirected = true;
  return { ...request, url, headers, ...(becomesGet && { method: 'GET', body: null }) };
}

export async function followRedirects(request: Request, next: Next): Promise<Reply> {
  const { redirect } = request.options;
  for (let count = 0; ; count++) {
    const reply = await next(request);
    const { status } = reply;
    const isFollowed = [301, 302, 303, 307, 308].includes(status) && redirect !== 'manual';
    const location = isFollowed ? reply.headers.get('location') : null;
    if (location === null) return reply;

    reply.close();
    const from = reply.request.url;
    const refuse = (how: string): Error =>
      new TureenError('protocol', `${from.origin} redirected ${how}`, { status });
    if (redirect === 'error') throw refuse('while redirect is "error"');
    if (count === MAX_REDIRECTS) throw refuse(`more than ${MAX_REDIRECTS} times`);
    if (/^[^#]*\ufffd/.test(location)) throw refuse('to a Location that is not UTF-8');
    // Of several Location headers, the first counts.
    const url = orNull(() =>
      parseUrl(location.replace(/, (\/|https?:).*/, ''), HTTP_SCHEMES, from),
    );
    if (!url) throw refuse('to a bad URL');
    request = redirected(request, reply, url);
  }
}
