// Reads a reply's body. libsoup reports the end of a cut-off body as if it were the proper end.

import type GioTypes from '@girs/gio-2.0';
import { encode, nextReadSize } from '../../base/bytes.js';
import { orNull } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import * as runtime from '../../runtime/index.js';
import { toNumber } from '../../runtime/numbers.js';
import { changed } from '../../runtime/reliance.js';
import { ChunkedParser, soupChecksChunks } from '../chunked.js';
import { isChunked } from '../fields.js';
import { Soup } from '../library.js';
import { readFields } from '../read-fields.js';
import { decoderIn, type Decoding, filterIn, isUnfinished } from './codings.js';
import type { Exchange, Reply, Start } from './types.js';

/** Every finished body shares this result, because GJS is slow to make a promise. */
const END = /* @__PURE__ */ Promise.resolve(null);

function connectionUnder(stream: GioTypes.InputStream): GioTypes.FilterInputStream {
  const body = filterIn(stream, 'SoupBodyInputStream');
  if (!body) throw changed("libsoup's SoupBodyInputStream");
  return body;
}

/**
 * Returns whether a chunked body ended early. `set_pending` makes the connection unreadable. A
 * read of the body then fails, unless the body has already seen its last chunk.
 */
function lacksLastChunk(stream: GioTypes.InputStream): boolean {
  const body = connectionUnder(stream);
  body.base_stream.set_pending();
  const end = orNull(() => body.read_bytes(1, null));
  body.base_stream.clear_pending();
  return !end;
}

/** Returns whether the bytes of a reply's head add up to its lines without the empty last one. */
function lacksEmptyLine({ message }: Exchange): boolean {
  const status = `HTTP/1.1 ${message.status_code} ${orNull(() => message.get_reason_phrase()) ?? ''}`;
  const fields = readFields(message.get_response_headers()).map(field => field.join(': '));
  const received = message.get_metrics()?.get_response_header_bytes_received() ?? 0;
  return toNumber(received) === encode(`${[status, ...fields].join('\r\n')}\r\n`).length;
}

/**
 * Returns whether a read would return at once. A TLS stream claims to be readable when only part of
 * a record has arrived. So the answer is no for TLS, and for a proxy, which may use TLS.
 */
function cannotBlock({ request, message }: Exchange, stream: GioTypes.InputStream): boolean {
  // <node>
  // With the companion, `readAsync` itself reads at once whatever has arrived.
  if (runtime.loadCompanion('TureenGio')) return false;
  // </node>
  if (request.url.secure || message.get_remote_address() instanceof Gio.ProxyAddress) return false;
  return Gio.PollableInputStream.prototype.is_readable.call(stream);
}

/** Returns a reader for libsoup's body stream, which also checks that the body is complete. */
export function bodyIn(
  exchange: Exchange,
  stream: GioTypes.InputStream,
  decoding: Decoding | undefined,
  onProgress: () => void,
): Pick<Reply, 'read' | 'wire' | 'isDecoded'> {
  const { request, message, headers, ended, fail } = exchange;
  const { name = '', inflater } = decoding ?? {};
  const decoder = decoding && !inflater ? decoderIn(stream) : null;
  const framing = headers.get('transfer-encoding');
  const length = parseInt(headers.get('content-length') as string);
  const isHttp1 = message.get_http_version() < Soup.HTTPVersion.HTTP_2_0;
  const isPlain = isHttp1 && !decoder && !framing;
  // HEAD, 204 and 304 have no body. libsoup buffers a 421's body, which hides a truncation.
  const isUnchecked = (): boolean =>
    request.method === 'HEAD' || [204, 304, 421].includes(message.status_code);
  const hasChunks = !!framing && isChunked(headers) && !isUnchecked();
  const chunks = hasChunks && !decoder && !soupChecksChunks() ? new ChunkedParser() : undefined;
  const source = chunks ? connectionUnder(stream).base_stream : stream;
  let size = 0;
  let wanted = isPlain && length > 0 ? Math.min(length, 65_536) : 16_384;
  const isWhole = (): boolean => (chunks ? chunks.isWhole : isPlain && size === length);

  function checkDecoder(received: number): void {
    // An empty body has nothing to decompress. If it is chunked, it takes five bytes on the wire.
    if (received <= (hasChunks ? 5 : 0)) return;
    if (isUnfinished(decoderIn(stream))) fail('connection', 'Body cut off');
    // libsoup has discarded the decoder too early, unless it is one that always looks unfinished.
    if (!/deflate|zstd/.test(name) && isUnfinished(decoder)) {
      fail('protocol', `The body is not valid ${name}`);
    }
  }
  function checkEnd(): void {
    if (isUnchecked()) return;
    const received = decoder
      ? toNumber(message.get_metrics()?.get_response_body_bytes_received() ?? 0)
      : size;
    const isShort = hasChunks ? !!chunks || lacksLastChunk(stream) : received < length;
    if (isShort) fail('connection', 'Body cut off');
    else if (decoder) checkDecoder(received);
    const isUnframed = isHttp1 && !framing && Number.isNaN(length);
    if (isUnframed && received === 0 && lacksEmptyLine(exchange))
      fail('connection', 'Headers cut off');
  }
  function advance(count: number): void {
    size += count;
    wanted = nextReadSize(count);
    onProgress();
    if (count === 0) checkEnd();
    if (count > 0 && !isWhole()) return;
    if (inflater?.isWhole === false) fail('connection', 'Body cut off');
    ended.abort();
  }
  const start: Start<Uint8Array> = (cancellable, done) => {
    const most = inflater?.readSize ?? wanted;
    // A short body usually arrives with its headers. Reading it at once spares a callback.
    if (size === 0 && (isPlain || chunks) && cannotBlock(exchange, source)) {
      done(() => runtime.takeBytes(source.read_bytes(most, null), most));
    } else runtime.readAsync(source, most, cancellable, done);
  };
  function finish(bytes: Uint8Array): Uint8Array | null {
    const data = chunks ? chunks.parse(bytes) : bytes;
    const content = data && inflater ? inflater.inflate(data) : data;
    if (!data) fail('connection', 'Body cut off by something that is not a chunk');
    else if (!content) fail('protocol', `The body is not valid ${name}`);
    else advance(bytes.length);
    return bytes.length > 0 ? content : null;
  }
  exchange.cleanUps.push(() => {
    // The connection is reused only if libsoup's own stream has reported the end of the body.
    const reachEnd = (): unknown => (chunks ? stream.emit('eof') : stream.skip(1, null));
    // Once the whole body has been read, closing cannot block.
    if (isWhole()) orNull(() => [reachEnd(), stream.close(null)]);
    else stream.close_async(GLib.PRIORITY_DEFAULT, null, null);
    runtime.wake();
  });

  const read: Reply['read'] = () => (isWhole() ? END : exchange.call(start, finish));
  const isDecoded = !!(inflater ?? decoder);
  if (!chunks && !inflater) return { read, isDecoded, wire: { exchange, stream, advance, read } };
  // A read may bring only framing, or the middle of a compressed block.
  async function readContent(): Promise<Uint8Array | null> {
    let content;
    do content = await read();
    while (content?.length === 0);
    return content;
  }
  return { read: readContent, isDecoded };
}
