// libsoup reports the end of a cut-off body as if it were the proper end. It also passes on,
// undecoded, a compressed body that it cannot decode.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { orNull } from '../../base/errors.js';
import { Gio } from '../../base/libraries.js';
import { type ReplyHeaders, TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { changed } from '../../runtime/reliance.js';

type Filter = GioTypes.FilterInputStream;

/** The filter of this type, among those that libsoup has stacked on the connection. */
function filterIn(stream: object | undefined, type: string): Filter | undefined {
  const isFound = !stream || runtime.typeName(stream) === type;
  return isFound ? (stream as Filter) : filterIn((stream as Filter).base_stream, type);
}

/** After the last chunk, a read returns at once. Before it, it goes to the busy connection. */
function lacksLastChunk(stream: GioTypes.InputStream): boolean {
  const body = filterIn(stream, 'SoupBodyInputStream');
  if (!body) throw changed("libsoup's SoupBodyInputStream");
  body.base_stream.set_pending();
  const end = orNull(() => body.read_bytes(1, null));
  body.base_stream.clear_pending();
  return !end;
}

/** libsoup drops a decoder that has finished, or that has failed on the first bytes. */
function decoderIn(stream: GioTypes.InputStream): GioTypes.Converter | null {
  const filter = filterIn(stream, 'GConverterInputStream') as
    { converter: { base_converter?: GioTypes.Converter | null } } | undefined;
  const decoder = filter ? filter.converter.base_converter : null;
  if (decoder === undefined) throw changed("libsoup's base-converter");
  return decoder;
}

const wantsMore = (decoder: GioTypes.Converter | null): boolean =>
  !!decoder &&
  !orNull(() =>
    Gio.ConverterInputStream.new(new Gio.MemoryInputStream(), decoder).read_bytes(1, null),
  );

/** Call this before the first read, and its result at the end. That throws if the body is not whole. */
export function watchCompleteness(
  message: SoupTypes.Message,
  headers: ReplyHeaders,
  stream: GioTypes.InputStream,
): (size: number) => void {
  const coding = headers.get('content-encoding');
  const isChunked = headers.get('transfer-encoding') !== null;
  // For `deflate`, libsoup may rightly go on with a second decoder.
  const first = coding && !/deflate/i.test(coding) ? decoderIn(stream) : null;

  return size => {
    if (coding) size = Number(message.get_metrics()?.get_response_body_bytes_received());
    // An empty body may still name a coding. Its last chunk has five bytes.
    const isCoded = coding && size > (isChunked ? 5 : 0);
    const length = parseInt(headers.get('content-length') as string);
    const isCut = isChunked ? lacksLastChunk(stream) : size < length;
    if (isCut || (isCoded && wantsMore(decoderIn(stream)))) {
      throw new TureenError('connection', `The body was cut off after ${size} bytes`);
    }
    if (isCoded && wantsMore(first)) throw new TureenError('protocol', `The body is not ${coding}`);
  };
}
