import { decode } from '../../../base/bytes.js';
import { invalid } from '../../../base/errors.js';
import { GLib } from '../../../base/libraries.js';
import * as runtime from '../../../runtime/index.js';
import { Headers } from '../../headers.js';
import { parseMimeType, serialize } from '../../mime.js';
import { replyOf } from '../client/reply.js';
import type { Reply, Request } from '../client/types.js';

/** Decodes base64 strictly. GLib alone would skip invalid characters, and drop an unpadded end. */
function fromBase64(spaced: string): Uint8Array {
  const text = spaced.replace(/[ \t\n\f\r]/g, '');
  const digits = text.length % 4 ? text : text.replace(/==?$/, '');
  if (digits.length % 4 === 1 || /[^a-z\d+/]/i.test(digits)) throw invalid('Bad base64 in the URL');
  return Uint8Array.from(GLib.base64_decode(digits + '='.repeat(-digits.length & 3)));
}

/** Makes a reply from the content of a `data:` URL. libsoup's own decoder crashes on some URLs. */
export function dataReply(request: Request, href: string): Reply {
  const [, type = '', base64, data] = /^data: *([^,]*?)(; *base64)? *,(.*)/is.exec(href) ?? [];
  if (data === undefined) throw invalid('A data: URL needs a comma');
  const escaped = data.replace(/%(?![\da-f]{2})|\0/gi, encodeURIComponent);
  const bytes = runtime.takeBytes(GLib.Uri.unescape_bytes(escaped, -1, null));
  const parsed = parseMimeType(type.replace(/^;/, 'text/plain;'));
  const headers = new Headers({
    'Content-Type': parsed ? serialize(parsed) : 'text/plain;charset=US-ASCII',
  });
  return replyOf(request, 200, headers, base64 ? fromBase64(decode(bytes)) : bytes);
}
