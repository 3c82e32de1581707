// Reads a `data:` URL exactly as the Fetch standard specifies.

import { replyOf } from '../../soup/core/reply.js';
import type { ClientState, Reply, Request } from '../../soup/core/types.js';
import { RequestHeaders } from '../../soup/fields.js';
import { type FetchOptions, newFetch } from '../../soup/http/fetch.js';
import { bytesOfString } from './byte-strings.js';
import { atob } from './classes.js';
import { parseMimeType, serialize } from './mime.js';

/** `url` has been through the URL parser, so it is all ASCII. */
function replyFor(request: Request, url: string): Promise<Reply> {
  const [, given = '', base64, data] = /^data: *([^,#]*?)(; *base64)? *,([^#]*)/is.exec(url) ?? [];
  if (data === undefined) throw new TypeError('A data: URL needs a comma');
  const text = data.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
  const type = parseMimeType(given.replace(/^;/, 'text/plain;'));
  const headers = new RequestHeaders({
    'Content-Type': type ? serialize(type) : 'text/plain;charset=US-ASCII',
  });
  return Promise.resolve(replyOf(request, 200, headers, bytesOfString(base64 ? atob(text) : text)));
}

export const dataCall = (client: ClientState, url: string, options: FetchOptions): Request => ({
  ...newFetch(client, url, options),
  transport: request => replyFor(request, url),
});
