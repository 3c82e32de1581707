// libsoup reports the end of a cut-off body as if it were the proper end.

import type GioTypes from '@girs/gio-2.0';
import { nextReadSize } from '../../base/bytes.js';
import { orNull } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import * as runtime from '../../runtime/index.js';
import { changed } from '../../runtime/reliance.js';
import { isChunked } from '../fields.js';
import { Soup } from '../library.js';
import type { Exchange, Start, Wire } from './types.js';

type Filter = GioTypes.FilterInputStream & {
  converter: { base_converter?: GioTypes.Converter | null };
};

/** Every finished body shares this result, because GJS is slow to make a promise. */
const END = /* @__PURE__ */ Promise.resolve(null);

/** Finds one of the filters that libsoup has stacked on the connection. */
const filterIn = (stream: object | undefined, type: string): Filter | undefined =>
  stream && runtime.typeName(stream) !== type
    ? filterIn((stream as Filter).base_stream, type)
    : (stream as Filter);

/**
 * Returns whether a chunked body ended early. `set_pending` makes the connection unreadable. A
 * read of the body then fails, unless the body has already seen its last chunk.
 */
function lacksLastChunk(stream: GioTypes.InputStream): boolean {
  const body = filterIn(stream, 'SoupBodyInputStream');
  if (!body) throw changed("libsoup's SoupBodyInputStream");
  body.base_stream.set_pending();
  const end = orNull(() => body.read_bytes(1, null));
  body.base_stream.clear_pending();
  return !end;
}

/** Returns the decompressor. libsoup discards it after the data, or if the first bytes are bad. */
function decoderIn(stream: GioTypes.InputStream): GioTypes.Converter | null | undefined {
  const wrapper = filterIn(stream, 'GConverterInputStream')?.converter;
  if (wrapper && wrapper.base_converter === undefined) throw changed("libsoup's base-converter");
  return wrapper?.base_converter;
}

function wantsMore(decoder: GioTypes.Converter | null | undefined): boolean {
  const empty = decoder && Gio.ConverterInputStream.new(new Gio.MemoryInputStream(), decoder);
  return !!empty && !orNull(() => empty.read_bytes(1, null));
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
export function wireOf(exchange: Exchange, stream: GioTypes.InputStream): Wire {
  const { request, message, headers, ended, fail } = exchange;
  const coding = headers.get('content-encoding');
  const framing = headers.get('transfer-encoding');
  const length = parseInt(headers.get('content-length') as string);
  const isPlain = !coding && !framing && message.get_http_version() < Soup.HTTPVersion.HTTP_2_0;
  // `checkEnd` rejects the body if libsoup has discarded this decompressor too early. For
  // `deflate`, libsoup also does that to a valid body, so that coding is not checked.
  const decoder = coding && !/deflate/i.test(coding) ? decoderIn(stream) : null;
  let size = 0;
  let wanted = isPlain && length > 0 ? Math.min(length, 65_536) : 16_384;
  const isWhole = (): boolean => isPlain && size === length;

  function checkEnd(): void {
    // HEAD, 204 and 304 have no body. libsoup buffers a 421's body, which hides a truncation.
    if (request.method === 'HEAD' || [204, 304, 421].includes(message.status_code)) return;
    const received = coding
      ? (message.get_metrics()?.get_response_body_bytes_received() as number)
      : size;
    // An empty body has nothing to decompress. If it is chunked, it takes five bytes on the wire.
    const isCoded = coding && received > (isChunked(headers) ? 5 : 0);
    const isShort = isChunked(headers) ? lacksLastChunk(stream) : received < length;
    if (isShort || (isCoded && wantsMore(decoderIn(stream)))) fail('connection', 'Body cut off');
    if (isCoded && wantsMore(decoder)) fail('protocol', `The body is not valid ${coding}`);
  }
  function advance(count: number): void {
    size += count;
    wanted = nextReadSize(count);
    if (count === 0) checkEnd();
    if (count === 0 || isWhole()) ended.abort();
  }
  const start: Start<Uint8Array> = (cancellable, done) => {
    // A short body usually arrives with its headers. Reading it at once spares a callback.
    if (size === 0 && isPlain && cannotBlock(exchange, stream)) {
      done(() => runtime.takeBytes(stream.read_bytes(wanted, null), wanted));
    } else runtime.readAsync(stream, wanted, cancellable, done);
  };
  function finish(chunk: Uint8Array): Uint8Array | null {
    advance(chunk.length);
    return chunk.length > 0 ? chunk : null;
  }
  exchange.cleanUps.push(() => {
    // Once a body of known length has been read, skipping to its end and closing cannot block.
    if (isWhole()) orNull(() => [stream.skip(1, null), stream.close(null)]);
    else stream.close_async(GLib.PRIORITY_DEFAULT, null, null);
    runtime.wake();
  });
  const read: Wire['read'] = () => (isWhole() ? END : exchange.call(start, finish));
  return { exchange, stream, advance, read };
}
