import { closeInput } from '../../base/io.js';
import { TureenError } from '../../runtime/error.js';
import { Headers } from '../headers.js';
import { hrefOf, HTTP_SCHEMES, parseUrl, type Url } from '../url.js';
import { sendCached } from './cache.js';
import { type Hop, sendHop } from './hop.js';
import { Response } from './response.js';

export type RedirectMode = 'follow' | 'manual' | 'error';

const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 20;
const OF_THE_BODY = /^content-(length|type|encoding|language|location)$/;
const OF_THE_ORIGIN = /^((proxy-)?authorization|cookie|host)$/;

/** The hop that follows one that went to `from`. */
function nextHop(hop: Hop, from: Url, status: number, location: string): Hop {
  const url = parseUrl(location, HTTP_SCHEMES, from);
  const becomesGet =
    status === 303 ? !/^(GET|HEAD)$/.test(hop.method) : status < 303 && hop.method === 'POST';
  const headers = new Headers(hop.headers);
  for (const name of hop.headers.keys()) {
    const isBound = OF_THE_ORIGIN.test(name) || hop.client.headers?.has(name);
    if ((becomesGet && OF_THE_BODY.test(name)) || (isBound && url.origin !== from.origin)) {
      headers.delete(name);
    }
  }
  return { ...hop, url, headers, ...(becomesGet && { method: 'GET', body: null }) };
}

/** Sends `hop`, and those that it is redirected to. */
export async function follow(hop: Hop, mode: RedirectMode): Promise<Response> {
  let hstsEnforced = false;
  for (let redirects = 0; ; redirects++) {
    const reply = await (hop.client.cache ? sendCached(hop, hop.client.cache) : sendHop(hop));
    const { status, url = hop.url } = reply;
    const [location] = reply.headers.getAll('location');
    hstsEnforced ||= url !== hop.url;
    if (location === undefined || !REDIRECTS.includes(status) || mode === 'manual') {
      return new Response(reply, hop, {
        url: hrefOf(url),
        redirected: redirects > 0,
        hstsEnforced,
      });
    }

    closeInput(reply.stream);
    reply.release?.();
    const refuse = (how: string): Error =>
      new TureenError('protocol', `${url.origin} redirected${how}`, { status });
    if (mode === 'error') throw refuse(', and redirect is "error"');
    if (redirects === MAX_REDIRECTS) throw refuse(` more than ${MAX_REDIRECTS} times`);
    // libsoup does not keep the bytes.
    if (/^[^#]*\ufffd/.test(location)) throw refuse(' to a Location that is not UTF-8');
    try {
      hop = nextHop(hop, url, status, location);
    } catch (error) {
      throw refuse(` to a place that cannot be followed. ${(error as Error).message}`);
    }
  }
}
