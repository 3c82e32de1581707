// Reads a reply's body. libsoup reports the end of a cut-off body as if it were the proper end.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { encode, nextReadSize } from '../../../base/bytes.js';
import { orNull } from '../../../base/errors.js';
import { closeStream } from '../../../base/io.js';
import { Gio, GLib } from '../../../base/libraries.js';
import type { Start } from '../../../runtime/callback.js';
import * as runtime from '../../../runtime/index.js';
import { toNumber } from '../../../runtime/numbers.js';
import { changed } from '../../../runtime/reliance.js';
import { readFields } from '../../../runtime/soup/fields.js';
import { Soup } from '../../../runtime/soup/library.js';
import { ChunkedParser, soupChecksChunks } from '../../chunked.js';
import { isChunked } from '../../fields.js';
import { decoderIn, type Decoding, filterIn, isUnfinished } from './codings.js';
import { isUnframed } from './reply.js';
import type { Exchange, Head, Reply, Slot } from './types.js';

/** Every finished body shares this result, because GJS is slow to make a promise. */
const END = Promise.resolve(null);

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

/**
 * Returns whether the bytes of a reply's head add up to its lines without the empty last one, with or
 * without the spaces that are optional. libsoup gives no surer sign that the head was cut off.
 */
function lacksEmptyLine(message: SoupTypes.Message): boolean {
  const fields = readFields(message.get_response_headers());
  const status = `HTTP/1.1 ${message.status_code} ${orNull(() => message.get_reason_phrase()) ?? ''}`;
  const received = toNumber(message.get_metrics()?.get_response_header_bytes_received() ?? 0);
  const sizeWith = (colon: string): number =>
    encode([status.trim(), ...fields.map(field => field.join(colon)), ''].join('\r\n')).length;
  return [sizeWith(': '), sizeWith(':')].includes(received);
}

/**
 * Returns whether a stream that claims to be readable is so. A TLS stream makes that claim when only
 * part of a record has arrived, and a proxy may use TLS.
 */
const isTruthful = ({ request, message }: Exchange): boolean =>
  !request.url.secure && !(message.get_remote_address() instanceof Gio.ProxyAddress);

/** Returns a reader for libsoup's body stream, which also checks that the body is complete. */
export function bodyIn(
  exchange: Exchange,
  { status, headers }: Head,
  stream: GioTypes.InputStream,
  decoding: Decoding | undefined,
  slot: Slot,
): Pick<Reply, 'read' | 'wire' | 'isDecoded'> {
  const { request, message, lifetime, fail } = exchange;
  const { name = '', inflater } = decoding ?? {};
  const decoder = decoding && !inflater ? decoderIn(stream) : null;
  const framing = headers.get('transfer-encoding');
  const length = parseInt(headers.get('content-length') as string);
  const isHttp1 = message.get_http_version() < Soup.HTTPVersion.HTTP_2_0;
  const isPlain = isHttp1 && !decoder && !framing;
  // HEAD, 204 and 304 have no body. libsoup buffers a 421's body, which hides a truncation.
  const isUnchecked = request.method === 'HEAD' || [204, 304, 421].includes(status);
  const hasChunks = !!framing && isChunked(headers) && !isUnchecked;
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
    if (isUnchecked) return;
    const received = decoder
      ? toNumber(message.get_metrics()?.get_response_body_bytes_received() ?? 0)
      : size;
    const isShort = hasChunks ? !!chunks || lacksLastChunk(stream) : received < length;
    if (isShort) fail('connection', 'Body cut off');
    else if (decoder) checkDecoder(received);
    const isEmpty = received === 0 && isUnframed({ message, headers });
    if (isEmpty && lacksEmptyLine(message)) fail('connection', 'Headers cut off');
  }
  function advance(count: number): void {
    size += count;
    wanted = nextReadSize(count);
    slot.state = 'read';
    if (count === 0) checkEnd();
    else if (!decoder) exchange.onRead?.(count, inflater?.isWhole !== false);
    if (count > 0 && !isWhole()) return;
    if (inflater?.isWhole === false) fail('connection', 'Body cut off');
    lifetime.end();
  }
  const start: Start = (cancellable, done) => {
    const most = inflater?.readSize ?? wanted;
    // A short body usually arrives with its headers. Reading it at once spares a callback.
    const isSafe = (): boolean => size === 0 && (isPlain || !!chunks) && isTruthful(exchange);
    const bytes = runtime.readNow(source, most, isSafe);
    if (bytes) done(source, bytes as never);
    else {
      runtime.invoke(source, 'read_bytes_async', [most, GLib.PRIORITY_DEFAULT, cancellable, done]);
    }
  };
  function finish(result: GioTypes.AsyncResult | Uint8Array): Uint8Array | null {
    const bytes =
      result instanceof Uint8Array
        ? result
        : runtime.takeBytes(source.read_bytes_finish(result), wanted);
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
    else closeStream(stream);
  });

  if (isWhole()) lifetime.end();

  const read: Reply['read'] = () =>
    lifetime.isOver && !lifetime.aborted ? END : exchange.call(start, finish);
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
